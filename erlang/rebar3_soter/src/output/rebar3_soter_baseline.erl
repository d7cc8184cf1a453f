%% @doc The file of findings that a project has accepted.
%%
%% It holds `{version, 1}' and then one term for each finding, which names the
%% verdict, module, function and property but no line, so that it survives edits.
-module(rebar3_soter_baseline).

-export([read/2, write/2, of_results/1, accept/2, stale/2, format/1]).

-export_type([t/0, item/0]).

-define(VERSION, 1).

-type item() :: {violated | unproven, module(), Function :: string(), Property :: string()}.
-type t() :: [item()].

%% @doc Reads a baseline. A file that is optional and not there is an empty one.
-spec read(file:filename(), optional | required) -> t().
read(File, Need) ->
    case {rebar3_soter_text:read_file(File), Need} of
        {{ok, Bytes}, _} -> items(File, terms(File, Bytes));
        {absent, optional} -> [];
        {absent, required} -> rebar3_soter_fault:file("read the baseline", File, enoent)
    end.

-spec write(file:filename(), t()) -> ok.
write(File, Items) ->
    rebar3_soter_text:write_file(
      File, rebar3_soter_text:utf8(
              ["%% Findings of `rebar3 soter` that do not fail the build.\n"
               "%% Written by `rebar3 soter --write-baseline`.\n"
               | [[format(Term), ".\n"] || Term <- [{version, ?VERSION} | lists:usort(Items)]]])).

%% @doc The baseline that accepts these results.
-spec of_results([rebar3_soter_findings:result()]) -> t().
of_results(Results) -> lists:usort([item(Result) || #{verdict := Verdict} = Result <- Results, Verdict =/= <<"proved">>]).

%% @doc Marks the results that the baseline accepts. To accept a violation is also
%% to accept the doubt, as when a slower machine runs out of time; not the reverse.
-spec accept(t(), [rebar3_soter_findings:result()]) -> [rebar3_soter_findings:result()].
accept(Items, Results) ->
    Accepted = maps:from_keys(Items ++ [setelement(1, Item, unproven) || Item <- Items], true),
    [Result#{accepted => is_map_key(item(Result), Accepted)} || Result <- Results].

%% @doc The items that accept none of the results.
-spec stale(t(), [rebar3_soter_findings:result()]) -> t().
stale(Items, Results) ->
    Found = of_results(Results),
    Used = maps:from_keys(Found ++ [setelement(1, Item, violated) || Item <- Found], true),
    [Item || Item <- Items, not is_map_key(Item, Used)].

-spec format(tuple()) -> unicode:chardata().
format(Term) -> ["{", lists:join(", ", [field(Field) || Field <- tuple_to_list(Term)]), "}"].

field(Text) when is_list(Text) -> io_lib:write_string(Text);
field(Other) -> io_lib:format("~tw", [Other]).

item(#{verdict := Verdict, module := Module, function := Function, property := Property}) ->
    {binary_to_atom(Verdict), binary_to_atom(Module), unicode:characters_to_list(Function),
     unicode:characters_to_list(Property)}.

terms(File, Bytes) ->
    {Encoding, Mark} = unicode:bom_to_encoding(Bytes),
    Body = binary:part(Bytes, Mark, byte_size(Bytes) - Mark),
    Text = rebar3_soter_text:decode(Body, case Mark of 0 -> utf8; _ -> Encoding end),
    case erl_scan:string(Text) of
        {ok, Tokens, _} -> parse(File, Tokens);
        {error, Error, _} -> syntax_error(File, Error)
    end.

parse(_, []) ->
    [];
parse(File, [First | _] = Tokens) ->
    case lists:splitwith(fun(Token) -> erl_scan:category(Token) =/= dot end, Tokens) of
        {_, []} ->
            malformed(File, erl_scan:line(First), "the last term does not end with a full stop");
        {Before, [Dot | After]} ->
            case erl_parse:parse_term(Before ++ [Dot]) of
                {ok, Term} -> [{erl_scan:line(First), Term} | parse(File, After)];
                {error, Error} -> syntax_error(File, Error)
            end
    end.

items(_, []) ->
    [];
items(File, [{_, {version, ?VERSION}} | Terms]) ->
    [check_item(File, Line, Term) || {Line, Term} <- Terms];
items(File, [{Line, {version, Other}} | _]) ->
    malformed(File, Line, io_lib:format("this plugin reads version ~b, not ~0tP", [?VERSION, Other, 5]));
items(File, [{Line, _} | _]) ->
    malformed(File, Line, "the first term must be {version, 1}").

check_item(File, Line, Term) ->
    is_item(Term) orelse malformed(File, Line, "expected {violated | unproven, Module, \"function/arity\", \"property\"}"),
    Term.

is_item({Verdict, Module, Function, Property}) when Verdict =:= violated; Verdict =:= unproven ->
    is_atom(Module) andalso io_lib:char_list(Function) andalso io_lib:char_list(Property);
is_item(_) ->
    false.

-spec syntax_error(file:filename(), erl_scan:error_info()) -> no_return().
syntax_error(File, {Line, Module, Description}) -> malformed(File, Line, Module:format_error(Description)).

-spec malformed(file:filename(), erl_anno:location(), unicode:chardata()) -> no_return().
malformed(File, Line, Why) -> rebar3_soter_fault:raise("~ts:~w: bad baseline: ~ts", [File, Line, Why]).
