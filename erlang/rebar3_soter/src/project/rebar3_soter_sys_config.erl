%% @doc Reads the applications' environment from a sys.config, as a release does.
-module(rebar3_soter_sys_config).

-export([read/2, named_by/2]).

%% A file's name, and the variables in it that are not set.
-type origin() :: {binary(), [{Line :: pos_integer(), Name :: string()}]}.

%% @doc The file that the `relx' section of rebar.config names, or else the `shell' section.
-spec named_by(Relx :: term(), Shell :: term()) -> file:filename() | none.
named_by(Relx, Shell) when length(Relx) >= 0, length(Shell) >= 0 ->
    Sections = [Relx | [Own || {release, _, _, Own} <- Relx, is_list(Own)]],
    Named = [File || Section <- Sections, Key <- [sys_config_src, sys_config], {_, File} <- [lists:keyfind(Key, 1, Section)]]
        ++ [File || {config, File} <- Shell],
    hd([unicode:characters_to_list(File) || File <- Named, is_binary(File) orelse io_lib:char_list(File)] ++ [none]);
named_by(_, _) ->
    none.

%% @doc The environment in a file, and in the files that it names. Later values of a key
%% replace earlier ones. In a file that ends in .src, `${NAME}' and `${NAME:-default}'
%% stand for variables of the operating system.
-spec read(file:filename() | {all, [file:filename()]} | none, Root :: file:filename()) -> soter_host:environment().
read(none, _) ->
    [];
read({all, Files}, Root) ->
    lists:foldl(fun merge/2, [], lists:append([read(File, Root) || File <- Files]));
read(File, Root) ->
    Path = filename:absname(File, Root),
    case existing([Path, Path ++ ".config", Path ++ ".src"]) of
        {ok, Found} -> lists:foldl(fun merge/2, [], applications(Found, top, Root));
        error -> rebar3_soter_fault:file("read the sys_config", File, enoent)
    end.

existing(Paths) ->
    case lists:search(fun filelib:is_regular/1, Paths) of
        {value, Path} -> {ok, Path};
        false -> error
    end.

applications(Path, Level, Root) ->
    {Text, Unset} = text(Path),
    Origin = {soter_core_text:relative(Path, Root), Unset},
    Include = fun(Name, Line) when Level =:= top -> applications(included(Name, Line, Path, Root, Origin), included, Root);
                 (_, Line) -> refuse(Origin, Line, "a file that is included cannot include another", [])
              end,
    Trees = elements(parse(Text, Origin), "the file must hold a list", Origin),
    lists:flatmap(fun(Tree) -> item(value(Tree, Origin), Tree, Include, Origin) end, Trees).

item({App, _}, Tree, _, Origin) when is_atom(App) ->
    [application(Tree, Origin)];
item(Item, Tree, Include, Origin) ->
    case io_lib:char_list(Item) of
        true -> Include(Item, line(Tree));
        false -> refuse(Origin, line(Tree), "expected {Application, Settings} or a file's name, not ~0tP", [Item, 8])
    end.

%% The parser may notice a value that is missing only on the next line.
-spec refuse(origin(), pos_integer(), io:format(), [term()]) -> no_return().
refuse({File, Unset}, Line, Format, Arguments) ->
    Hints = [["; the variable ", Name, " is not set"] || {At, Name} <- Unset, At =:= Line orelse At =:= Line - 1],
    rebar3_soter_fault:raise("~ts:~b: bad sys_config: ~ts~ts", [File, Line, io_lib:format(Format, Arguments), Hints]).

%% OTP looks beside the sys.config, and then in the working directory.
included(Name, Line, Path, Root, Origin) ->
    File = filename:rootname(Name, ".config") ++ ".config",
    case existing([filename:absname(File, Dir) || Dir <- [filename:dirname(Path), Root]]) of
        {ok, Found} -> Found;
        error -> refuse(Origin, Line, "there is no file ~ts to include", [File])
    end.

application({tuple, _, [{atom, _, App}, Settings]}, Origin) ->
    Add = fun(Tree, Seen) ->
              case value(Tree, Origin) of
                  {Key, _} = Setting when is_atom(Key) ->
                      lists:keymember(Key, 1, Seen) andalso refuse(Origin, line(Tree), "~tw has the key ~tw twice", [App, Key]),
                      [Setting | Seen];
                  Other ->
                      refuse(Origin, line(Tree), "a setting of ~tw must be {Key, Value} with an atom as its key, not ~0tP", [App, Other, 8])
              end
          end,
    {App, lists:reverse(lists:foldl(Add, [], elements(Settings, "the settings of an application must be a list", Origin)))}.

merge({App, Settings}, Environment) ->
    Merged = lists:foldl(fun({Key, _} = Setting, All) -> lists:keystore(Key, 1, All, Setting) end,
                         proplists:get_value(App, Environment, []), Settings),
    lists:keystore(App, 1, Environment, {App, Merged}).

%% Gives the text, and the lines and names of the variables that stand for nothing in it.
text(Path) ->
    Text = case rebar3_soter_text:read_file(Path) of
               {ok, Bytes} -> rebar3_soter_text:decode_source(Bytes);
               absent -> rebar3_soter_fault:file("read the sys_config", Path, enoent)
           end,
    case filename:extension(Path) =:= ".src" orelse os:getenv("RELX_REPLACE_OS_VARS", "") =/= "" of
        true -> substitute(Text, 1, [], []);
        false -> {Text, []}
    end.

%% As in a release's start script, a variable that is not set is no fault in itself.
substitute("${" ++ Text, Line, Done, Unset) ->
    case lists:splitwith(fun(Char) -> Char =/= $} andalso Char =/= $\n end, Text) of
        {Inside, "}" ++ Rest} ->
            [Name | Default] = string:split(Inside, ":-"),
            Value = case variable(Name) of [] -> lists:append(Default); Set -> Set end,
            substitute(Rest, Line, lists:reverse(Value, Done), [{Line, Name} || Value =:= [], Default =:= []] ++ Unset);
        {Inside, Rest} ->
            substitute(Rest, Line, lists:reverse("${" ++ Inside, Done), Unset)
    end;
substitute([$\n | Text], Line, Done, Unset) -> substitute(Text, Line + 1, [$\n | Done], Unset);
substitute([Char | Text], Line, Done, Unset) -> substitute(Text, Line, [Char | Done], Unset);
substitute([], _, Done, Unset) -> {lists:reverse(Done), lists:reverse(Unset)}.

variable(Name) -> try os:getenv(Name, "") catch error:badarg -> "" end.

parse(Text, Origin) ->
    Tokens = case erl_scan:string(Text) of {ok, Scanned, _} -> Scanned; {error, Fault, _} -> malformed(Fault, Origin) end,
    case lists:splitwith(fun(Token) -> erl_scan:category(Token) =/= dot end, Tokens) of
        {[], []} -> refuse(Origin, 1, "the file must hold a list", []);
        {_, []} -> refuse(Origin, erl_scan:line(lists:last(Tokens)), "the list does not end with a full stop", []);
        {_, [_, Extra | _]} -> refuse(Origin, erl_scan:line(Extra), "the file must hold only one list", []);
        {_, [_]} ->
            case erl_parse:parse_exprs(Tokens) of
                {ok, [Tree]} -> Tree;
                {ok, [_, Tree | _]} -> refuse(Origin, line(Tree), "the file must hold only one list", []);
                {error, Error} -> malformed(Error, Origin)
            end
    end.

-spec malformed(erl_scan:error_info(), origin()) -> no_return().
malformed({Line, Module, Why}, Origin) -> refuse(Origin, Line, "~ts", [Module:format_error(Why)]).

elements({cons, _, Head, Tail}, Otherwise, Origin) -> [Head | elements(Tail, Otherwise, Origin)];
elements({nil, _}, _, _) -> [];
elements(Tree, Otherwise, Origin) -> refuse(Origin, line(Tree), Otherwise, []).

value(Tree, Origin) ->
    try
        erl_parse:normalise(Tree)
    catch
        error:_ -> refuse(Origin, line(culprit(Tree)), "an expression stands where only a plain term may", [])
    end.

%% The innermost part of a tree that is no term.
culprit(Tree) ->
    Parts = case Tree of {cons, _, Head, Tail} -> [Head, Tail]; {tuple, _, Elements} -> Elements; _ -> [] end,
    case lists:search(fun(Part) -> try erl_parse:normalise(Part) of _ -> false catch error:_ -> true end end, Parts) of
        {value, Part} -> culprit(Part);
        false -> Tree
    end.

line(Tree) -> erl_anno:line(element(2, Tree)).
