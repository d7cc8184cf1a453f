%% @doc What decides what a source compiles to, and whether any of it has changed.
-module(rebar3_soter_inputs).

-export([scan/1, forms/1, snapshot/1, membership/2, loaded/1, seen/1, is_current/2]).

-export_type([scan/0, snapshot/0, seen/0]).

-define(MAX_DEPTH, 9).

-type scan() :: #{inputs := snapshot(), transforms := [module()]}.
%% An input is the content of a file, a variable of the operating system, the place of
%% an application, the project's source for a module, or the code that loading a
%% module gives.
-type input() :: file:filename() | {variable, string()} | {lib_dir, atom()} | {module | code, module()}.
%% No input is ever found in the state `unreadable'.
-type state() :: binary() | string() | rebar3_soter_sources:source() | absent | unreadable.
-type snapshot() :: [{input(), state()}].
%% The inputs that were read already, since most modules share their headers.
-type seen() :: #{input() => state()}.

%% @doc The inputs and the parse transforms of a source. Every -include counts, whatever
%% -ifdef it stands in, and so does every place where it is looked for: a new file there
%% may hide the header that is found today.
-spec scan(rebar3_soter_sources:source()) -> scan().
scan(#{file := File, options := Options} = Source) ->
    [Compiled | _] = Attempts = soter_core:attempts(Options),
    {Inputs, Declares} = follow([{File, 0}], includes(File, Compiled), #{}, false),
    Declared = [Value || Declares, Attempt <- Attempts, {attribute, _, compile, Value} <- preprocess(Source, Attempt)],
    #{inputs => lists:sort(maps:to_list(Inputs)),
      transforms => lists:usort([Module || {Kind, Module} <- Compiled ++ lists:flatten(Declared), is_atom(Module),
                                           is_transform(Kind)])}.

%% @doc The forms of a source before any parse transform.
-spec forms(rebar3_soter_sources:source()) -> [erl_parse:abstract_form() | erl_parse:form_info()].
forms(#{options := Options} = Source) -> preprocess(Source, hd(soter_core:attempts(Options))).

-spec snapshot([input()]) -> snapshot().
snapshot(Inputs) -> [{Input, state(Input)} || Input <- Inputs].

%% @doc Notes which source of the project a module has, or that it has none.
-spec membership(module(), rebar3_soter_sources:t()) -> snapshot().
membership(Module, Sources) -> [{{module, Module}, maps:get(Module, Sources, absent)}].

%% @doc Notes the code that this VM runs for a module, whatever its file holds by now.
-spec loaded(module()) -> snapshot().
loaded(Module) ->
    case erlang:module_loaded(Module) of
        true -> [{{code, Module}, Module:module_info(md5)}];
        false -> snapshot([{code, Module}])
    end.

%% @doc What is known before any file is read.
-spec seen(rebar3_soter_sources:t()) -> seen().
seen(Sources) -> maps:from_list([{{module, Module}, Source} || {Module, Source} <- maps:to_list(Sources)]).

-spec is_current(snapshot(), seen()) -> {boolean(), seen()}.
is_current([], Seen) ->
    {true, Seen};
is_current([{Input, State} | Rest] = Snapshot, Seen) ->
    case Seen of
        #{Input := State} -> is_current(Rest, Seen);
        #{Input := _} -> {false, Seen};
        #{} -> is_current(Snapshot, Seen#{Input => state(Input)})
    end.

state({module, _}) ->
    absent;
state({variable, Name}) ->
    try os:getenv(Name) of false -> absent; Value -> Value catch error:badarg -> absent end;
state({lib_dir, App}) ->
    case code:lib_dir(App) of {error, _} -> absent; Dir -> Dir end;
state({code, Module}) ->
    case [Md5 || File <- [code:which(Module)], is_list(File), {ok, {_, Md5}} <- [beam_lib:md5(File)]] of
        [Found] -> Found;
        [] -> absent
    end;
state(File) ->
    rebar3_soter_cache:file_digest(File).

%% Reads files and those that they include, and says whether any may declare a transform.
%% The digest of a file and its directives come from one reading. Each file has the
%% depth of its -include, which the preprocessor limits too.
follow([], _, Inputs, Declares) ->
    {Inputs, Declares};
follow([{File, Depth} | Files], Dirs, Inputs, Declares) when is_map_key(File, Inputs); Depth > ?MAX_DEPTH ->
    follow(Files, Dirs, Inputs, Declares);
follow([{File, Depth} | Files], Dirs, Inputs, Declares) ->
    case tokens(File) of
        {ok, Digest, Tokens} ->
            {Places, Others} = lists:unzip([places(Directive, [filename:dirname(File) | Dirs]) || Directive <- directives(Tokens)]),
            follow(Files ++ [{shorten(Place), Depth + 1} || Place <- lists:append(Places)], Dirs,
                   maps:merge(maps:from_list(lists:append(Others)), Inputs#{File => Digest}),
                   Declares orelse lists:any(fun({atom, _, Name}) -> is_transform(Name); (_) -> false end, Tokens));
        State ->
            follow(Files, Dirs, Inputs#{File => State}, Declares orelse State =:= unreadable)
    end.

%% Drops each `dir/..' that leads back to where it came from, as it does unless dir is a link.
shorten(Path) -> filename:join(lists:reverse(lists:foldl(fun step/2, [], filename:split(Path)))).

step("..", [Last | [_ | _] = Before] = Parts) when Last =/= ".." ->
    Dir = filename:join(lists:reverse(Parts)),
    case filelib:is_dir(Dir) andalso file:read_link(Dir) =:= {error, einval} of
        true -> Before;
        false -> [".." | Parts]
    end;
step(Part, Parts) ->
    [Part | Parts].

tokens(File) ->
    case file:read_file(File) of
        {ok, Bytes} ->
            case erl_scan:string(rebar3_soter_text:decode_source(Bytes)) of
                {ok, Tokens, _} -> {ok, crypto:hash(sha256, Bytes), Tokens};
                {error, _, _} -> unreadable
            end;
        {error, _} ->
            absent
    end.

directives([{'-', _}, {atom, _, Kind}, {'(', _} | Tokens]) when Kind =:= include; Kind =:= include_lib ->
    {Strings, Rest} = lists:splitwith(fun(Token) -> element(1, Token) =:= string end, Tokens),
    [{Kind, Name} || [_ | _] = Name <- [lists:append([Text || {string, _, Text} <- Strings])]] ++ directives(Rest);
directives([_ | Tokens]) ->
    directives(Tokens);
directives([]) ->
    [].

%% The files that a directive may name, and the other inputs that decide which.
places({Kind, Written}, Dirs) ->
    {Name, Variables} = expand(Written),
    [First | Rest] = filename:split(Name),
    Library = snapshot([{lib_dir, list_to_atom(First)} || Kind =:= include_lib, length(First) < 256]),
    {[filename:join(Dir, Name) || Dir <- Dirs] ++ [filename:join([Dir | Rest]) || {_, Dir} <- Library, Dir =/= absent],
     Variables ++ Library}.

expand([$$ | _] = Written) ->
    [[$$ | Variable] | Rest] = filename:split(Written),
    case snapshot([{variable, Variable}]) of
        [{_, absent}] = Unset -> {Written, Unset};
        [{_, Value}] = Set -> {case filename:join([Value | Rest]) of [] -> Written; Name -> Name end, Set}
    end;
expand(Written) ->
    {Written, []}.

is_transform(Name) -> Name =:= parse_transform orelse Name =:= core_transform.

preprocess(#{file := File}, Options) ->
    Macros = [{Name, true} || {d, Name} <- Options] ++ [{Name, Value} || {d, Name, Value} <- Options],
    Features = [Feature || {feature, Feature, enable} <- Options],
    case epp:parse_file(File, [{includes, includes(File, Options)}, {macros, lists:ukeysort(1, Macros)} | keywords(Features)]) of
        {ok, Forms} -> Forms;
        {error, _} -> []
    end.

includes(File, Options) -> [".", filename:dirname(File) | [Dir || {i, Dir} <- Options]].

keywords([]) -> [];
keywords(Features) -> [{features, Features}].
