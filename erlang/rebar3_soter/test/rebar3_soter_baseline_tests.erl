-module(rebar3_soter_baseline_tests).

-include_lib("eunit/include/eunit.hrl").

-define(FIXTURE, "erlang/rebar3_soter/test/data/v1.baseline").
-define(ITEMS, [{unproven, 'clé', "take/1", "?soter_assert(Name =/= \"臨界\")"}, {violated, lock, "", "critical >= 2"}]).

version_1_is_read_and_written_test() ->
    ?assertEqual(?ITEMS, rebar3_soter_baseline:read(?FIXTURE, required)),
    with_file(<<>>, fun(File) ->
                        rebar3_soter_baseline:write(File, lists:reverse(?ITEMS)),
                        ?assertEqual(file:read_file(?FIXTURE), file:read_file(File))
                    end).

encodings_test_() ->
    {ok, Text} = file:read_file(?FIXTURE),
    Marked = fun(Encoding) -> [unicode:encoding_to_bom(Encoding), unicode:characters_to_binary(Text, utf8, Encoding)] end,
    [?_assertEqual(?ITEMS, read(Bytes))
     || Bytes <- [Marked(utf8), Marked({utf16, little}), Marked({utf16, big}), string:replace(Text, "\n", "\r\n", all)]].

faults_test_() ->
    [{Expected, fun() ->
                    {rebar3_soter_fault, Message} = (catch read(Text)),
                    ?assertNotEqual(nomatch, string:find(Message, Expected))
                end}
     || {Text, Expected} <- [{"{version, 2}.", ":1: bad baseline: this plugin reads version 1, not 2"},
                             {"{violated, m, \"\", \"p\"}.", "the first term must be {version, 1}"},
                             {"{version, 1}.\n{proved, m, \"\", \"p\"}.", ":2: bad baseline: expected {violated"},
                             {"{version, 1}.\n\n{violated, m", ":3: bad baseline: the last term does not end"},
                             {"{version, 1}.\n<<<<<<< HEAD\n{a}.", ":2: bad baseline: syntax error"},
                             {"{version, 1}.\n\"open", ":2: bad baseline: unterminated string"}]].

a_violation_covers_the_doubt_but_not_the_reverse_test() ->
    Result = fun(Verdict) -> #{verdict => Verdict, module => <<"m">>, function => <<"f/0">>, property => <<"p">>} end,
    Judge = fun(Accepted, Found) ->
                Items = [{Accepted, m, "f/0", "p"}],
                [#{accepted := IsAccepted}] = rebar3_soter_baseline:accept(Items, [Result(Found)]),
                {IsAccepted, rebar3_soter_baseline:stale(Items, [Result(Found)]) =:= Items}
            end,
    ?assertEqual({true, false}, Judge(violated, <<"unproven">>)),
    ?assertEqual({false, true}, Judge(unproven, <<"violated">>)),
    ?assertEqual({false, true}, Judge(violated, <<"proved">>)).

read(Bytes) -> with_file(Bytes, fun(File) -> rebar3_soter_baseline:read(File, required) end).

with_file(Bytes, Fun) ->
    File = filename:join(os:getenv("TMPDIR", "/tmp"), "soter-baseline-" ++ os:getpid()),
    ok = file:write_file(File, Bytes),
    try Fun(File) after file:delete(File) end.
