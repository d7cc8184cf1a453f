-module(rebar3_soter_baseline_tests).

-include_lib("eunit/include/eunit.hrl").

-define(FIXTURE, "erlang/rebar3_soter/test/data/v1.baseline").
-define(ITEMS, [{unproven, 'clé', "take/1", "?soter_assert(Name =/= \"臨界\")"}, {violated, lock, "", "critical >= 2"}]).

version_1_is_read_test() ->
    ?assertEqual(?ITEMS, rebar3_soter_baseline:read(?FIXTURE, required)).

what_is_written_is_read_test() ->
    Items = ?ITEMS ++ lists:duplicate(2, {violated, m, "f/0", "unhandled", "{'é', _}"}),
    with_file(<<>>, fun(File) ->
                        rebar3_soter_baseline:write(File, lists:reverse(Items)),
                        ?assertEqual(Items, rebar3_soter_baseline:read(File, required))
                    end).

encodings_test_() ->
    {ok, Text} = file:read_file(?FIXTURE),
    Marked = fun(Encoding) -> [unicode:encoding_to_bom(Encoding), unicode:characters_to_binary(Text, utf8, Encoding)] end,
    [?_assertEqual(?ITEMS, read(Bytes))
     || Bytes <- [Marked(utf8), Marked({utf16, little}), Marked({utf16, big}), string:replace(Text, "\n", "\r\n", all),
                  string:replace(Text, "\n", "\r", all)]].

faults_test_() ->
    [{Expected, fun() ->
                    {rebar3_soter_fault, Message} = try read(Text) catch throw:Fault -> Fault end,
                    ?assertNotEqual(nomatch, string:find(Message, Expected))
                end}
     || {Text, Expected} <- [{"{version, 3}.", ":1: bad baseline: this plugin reads versions 1 and 2, not 3"},
                             {"{violated, m, \"\", \"p\"}.", "the first term must be {version, 2}"},
                             {"{version, 1}.\n{proved, m, \"\", \"p\"}.", ":2: bad baseline: expected {violated"},
                             {"{version, 1}.\n\n{violated, m", ":3: bad baseline: the last term does not end"},
                             {"{version, 1}.\n<<<<<<< HEAD\n{a}.", ":2: bad baseline: syntax error"},
                             {"{version, 1}.\n\"open", ":2: bad baseline: unterminated string"}]].

result(Verdict, Line, Detail) ->
    #{verdict => atom_to_binary(Verdict), module => <<"m">>, function => <<"f/0">>, property => <<"p">>,
      file => <<"m.erl">>, line => Line, column => 1, detail => list_to_binary(Detail)}.

item(Verdict) -> {Verdict, m, "f/0", "p"}.
item(Verdict, Detail) -> {Verdict, m, "f/0", "p", Detail}.

matching_test_() ->
    [{Title, ?_assertEqual({Accepted, Stale}, {[A || #{accepted := A} <- rebar3_soter_baseline:accept(Items, Results)],
                                               rebar3_soter_baseline:stale(Items, Results)})}
     || {Title, Items, Results, Accepted, Stale} <-
            [{"a violation covers the doubt", [item(violated, "a"), item(violated, "b")], [result(unproven, 1, "")], [true], []},
             {"not the reverse", [item(unproven, "")], [result(violated, 1, "")], [false], [item(unproven, "")]},
             {"a proof", [item(violated), item(violated, "")], [result(proved, 1, "")], [false], [item(violated), item(violated, "")]},
             {"another detail", [item(violated, "a")], [result(violated, 1, "a"), result(violated, 1, "b")], [true, false], []},
             {"another place", [item(violated, "")], [result(violated, 1, ""), result(violated, 2, "")], [true, false], []},
             {"one place by three entries", [item(violated, "")],
              [result(violated, 1, ""), result(violated, 1, ""), result(unproven, 1, "")], [true, true, true], []},
             {"a doubt elsewhere", [item(violated, "")], [result(violated, 1, ""), result(unproven, 2, "")], [true, false], []},
             {"version 1", [item(violated)], [result(violated, 1, "a"), result(violated, 2, "b"), result(unproven, 3, "")],
              [true, true, true], []}]].

extending_test() ->
    Results = [result(violated, 1, "a"), result(unproven, 1, ""), result(violated, 2, "a")],
    Exact = [item(violated, "a"), item(violated, "a")],
    ?assertEqual(Exact, rebar3_soter_baseline:extend([item(violated)], Results, true)),
    ?assertEqual(Exact, rebar3_soter_baseline:extend(Exact, Results, true)),
    ?assertEqual([item(violated)], rebar3_soter_baseline:extend([item(violated)], Results, false)).

read(Bytes) -> with_file(Bytes, fun(File) -> rebar3_soter_baseline:read(File, required) end).

with_file(Bytes, Fun) ->
    File = filename:join(os:getenv("TMPDIR", "/tmp"), "soter-baseline-" ++ os:getpid()),
    ok = file:write_file(File, Bytes),
    try Fun(File) after file:delete(File) end.
