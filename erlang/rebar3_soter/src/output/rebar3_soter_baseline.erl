%% @doc The file of findings that a project has accepted.
%%
%% It holds `{version, 2}' and then one item for each finding, which names the verdict,
%% module, function, property and detail but no line, so that it survives edits. Findings
%% that agree in all of these have an item each. An item without a detail, as all are in
%% version 1, accepts any number of findings.
-module(rebar3_soter_baseline).

-export([read/2, write/2, extend/3, accept/2, stale/2, format/1]).

-export_type([t/0, item/0]).

-define(VERSION, 2).

-type item() :: {violated | unproven, module(), Function :: string(), Property :: string(), Detail :: string()}
              | {violated | unproven, module(), Function :: string(), Property :: string()}.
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
               | [[format(Term), ".\n"] || Term <- [{version, ?VERSION} | lists:sort(Items)]]])).

%% @doc Adds the items that it takes to accept some results. If these are all that there
%% are, an item without a detail gives way to those of the violations that it stood for.
-spec extend(t(), [rebar3_soter_findings:result()], IsComplete :: boolean()) -> t().
extend(Items, Results, IsComplete) ->
    Exact = [without_detail(Item) || IsComplete, {Item, _} <- findings(Results)],
    Kept = [Item || Item <- Items, not lists:member(Item, Exact)],
    {Unaccepted, _} = match(Kept, Results),
    {Violations, Unproven} = lists:partition(fun({Item, _}) -> element(1, Item) =:= violated end, Unaccepted),
    Shared = [place(Violation) || Violation <- Violations],
    Kept ++ [Item || {Item, _} <- Violations ++ [Open || Open <- Unproven, not lists:member(place(Open), Shared)]].

%% @doc Marks the results that the baseline accepts. An accepted violation is still
%% accepted if it comes out unproven, as on a slower machine. The reverse does not hold.
-spec accept(t(), [rebar3_soter_findings:result()]) -> [rebar3_soter_findings:result()].
accept(Items, Results) ->
    Unaccepted = maps:from_keys(element(1, match(Items, Results)), true),
    [Result#{accepted => Verdict =/= <<"proved">> andalso not is_map_key(finding(Result), Unaccepted)}
     || #{verdict := Verdict} = Result <- Results].

%% @doc The items that accept none of the results.
-spec stale(t(), [rebar3_soter_findings:result()]) -> t().
stale(Items, Results) -> element(2, match(Items, Results)).

%% Gives the findings that no item accepts, and the items that accept none.
match(Items, Results) ->
    Offered = maps:groups_from_list(fun subject/1, Items),
    Found = maps:groups_from_list(fun({Item, _}) -> subject(Item) end, findings(Results)),
    {Unaccepted, Unused} = lists:unzip([match_alike(maps:get(Subject, Offered, []), maps:get(Subject, Found, []))
                                        || Subject <- lists:sort(maps:keys(maps:merge(Offered, Found)))]),
    {lists:append(Unaccepted), lists:append(Unused)}.

%% The same for one property of one function. An unproven result may hide any violation, so
%% while there is one, no item of a violation is unused.
match_alike(Items, Findings) ->
    {Violations, Unproven} = lists:partition(fun({Item, _}) -> element(1, Item) =:= violated end, Findings),
    {New, Left} = take(Violations, Items, fun(Item, Wanted) -> Item =:= Wanted orelse Item =:= without_detail(Wanted) end),
    Apart = [Open || Open <- Unproven, not lists:member(place(Open), [place(V) || V <- Violations -- New])],
    {NewUnproven, Unused} = take(Apart, lists:sort(Left), fun(_, _) -> true end),
    IsUsed = fun(Item) -> Unproven =/= [] andalso (element(1, Item) =:= violated orelse tuple_size(Item) =:= 4)
                              orelse lists:member(Item, [without_detail(Found) || {Found, _} <- Violations]) end,
    {New ++ NewUnproven, [Item || Item <- Unused, not IsUsed(Item)]}.

%% Each finding uses up an item that fits, unless the item has no detail.
take([], Items, _) ->
    {[], Items};
take([{Wanted, _} = Finding | Findings], Items, Fits) ->
    Fitting = [Item || Item <- Items, Fits(Item, Wanted)],
    {Unaccepted, Left} = take(Findings, Items -- lists:sublist([Item || {_, _, _, _, _} = Item <- Fitting], 1), Fits),
    {[Finding || Fitting =:= []] ++ Unaccepted, Left}.

%% Several entries may lead to one finding.
findings(Results) -> lists:usort([finding(Result) || #{verdict := Verdict} = Result <- Results, Verdict =/= <<"proved">>]).

finding(#{verdict := Verdict, module := Module, function := Function, property := Property} = Result) ->
    {{binary_to_atom(Verdict), binary_to_atom(Module), unicode:characters_to_list(Function),
      unicode:characters_to_list(Property), unicode:characters_to_list(maps:get(detail, Result, <<>>))},
     [maps:get(Key, Result) || Key <- [file, line, column]]}.

place({Item, Position}) -> {subject(Item), Position}.

subject(Item) -> {element(2, Item), element(3, Item), element(4, Item)}.

without_detail(Item) -> erlang:delete_element(5, Item).

-spec format(tuple()) -> unicode:chardata().
format(Term) -> ["{", lists:join(", ", [field(Field) || Field <- tuple_to_list(Term)]), "}"].

field(Text) when is_list(Text) -> io_lib:write_string(Text);
field(Other) -> io_lib:format("~tw", [Other]).

terms(File, Bytes) ->
    {Encoding, Mark} = unicode:bom_to_encoding(Bytes),
    Body = binary:part(Bytes, Mark, byte_size(Bytes) - Mark),
    Text = rebar3_soter_text:decode(Body, case Mark of 0 -> utf8; _ -> Encoding end),
    case erl_scan:string(line_feeds(Text)) of
        {ok, Tokens, _} -> parse(File, Tokens);
        {error, Error, _} -> syntax_error(File, Error)
    end.

%% Only a line feed ends a comment.
line_feeds("\r\n" ++ Text) -> [$\n | line_feeds(Text)];
line_feeds("\r" ++ Text) -> [$\n | line_feeds(Text)];
line_feeds([Char | Text]) -> [Char | line_feeds(Text)];
line_feeds([]) -> [].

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
items(File, [{_, {version, Version}} | Terms]) when Version =:= 1; Version =:= ?VERSION ->
    [check_item(File, Line, Term) || {Line, Term} <- Terms];
items(File, [{Line, {version, Other}} | _]) ->
    malformed(File, Line, io_lib:format("this plugin reads versions 1 and ~b, not ~0tP", [?VERSION, Other, 5]));
items(File, [{Line, _} | _]) ->
    malformed(File, Line, "the first term must be {version, 2}").

check_item(File, Line, Term) ->
    is_item(Term) orelse malformed(File, Line, "expected {violated | unproven, Module, \"function/arity\", \"property\", \"detail\"}"),
    Term.

is_item({Verdict, Module, Function, Property}) when Verdict =:= violated; Verdict =:= unproven ->
    is_atom(Module) andalso io_lib:char_list(Function) andalso io_lib:char_list(Property);
is_item({_, _, _, _, Detail} = Item) ->
    io_lib:char_list(Detail) andalso is_item(without_detail(Item));
is_item(_) ->
    false.

-spec syntax_error(file:filename(), erl_scan:error_info()) -> no_return().
syntax_error(File, {Line, Module, Description}) -> malformed(File, Line, Module:format_error(Description)).

-spec malformed(file:filename(), erl_anno:location(), unicode:chardata()) -> no_return().
malformed(File, Line, Why) -> rebar3_soter_fault:raise("~ts:~w: bad baseline: ~ts", [File, Line, Why]).
