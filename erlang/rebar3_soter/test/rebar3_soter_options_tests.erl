-module(rebar3_soter_options_tests).

-include_lib("eunit/include/eunit.hrl").

flags_override_modules_and_modules_the_project_test() ->
    Options = read([{timeout, 5}, {data_depth, 1}, {modules, [{m, [{timeout, 6}, {data_depth, 2}]}]}], [{data_depth, "3"}]),
    ?assertMatch(#{timeout := 6, data_depth := 3, message_depth := auto}, rebar3_soter_options:for_module(m, Options)),
    ?assertMatch(#{timeout := 5, data_depth := 3}, rebar3_soter_options:for_module(other, Options)).

a_survey_is_brief_unless_told_otherwise_test() ->
    Timeout = fun(Config, Flags) -> maps:get(timeout, rebar3_soter_options:for_survey(m, read(Config, Flags))) end,
    ?assertEqual([5, 60, 7, 8], [Timeout([], []), Timeout([{timeout, 60}], []), Timeout([], [{timeout, "7"}]),
                                 Timeout([{modules, [{m, [{timeout, 8}]}]}], [])]).

flags_test() ->
    ?assertMatch(#{entries := [{m, f, 0}, {'My.Mod', g, 2}], timeout := 0.5, format := sarif, exclude := [b]},
                 read([{exclude, [a, b, m]}], [{entries, "m:f/0"}, {entries, "'My.Mod':g/2"}, {only_modules, "a"},
                                               {timeout, "0.5"}, {output, "out/r.sarif"}])).

faults_test_() ->
    [{Expected, ?_assertNotEqual(nomatch, string:find(fault(Config, Flags), Expected))}
     || {Config, Flags, Expected} <-
            [{verbose, [], "must be a list, not verbose"},
             {[{timeout, 1} | tail], [], "must be a list"},
             {[{timeout, 1, 2}], [], "is no {Name, Value}"},
             {[{timeout, 1}, {timeout, never}], [], "bad value never for timeout"},
             {[{timeout, 0}], [], "bad value 0 for timeout; expected a number of seconds"},
             {[{data_depth, 101}], [], "from 0 to 100"},
             {[{checks, crash}], [], "expected a list, each element one of bad_send, "},
             {[{entries, [{m, f}]}], [], "{Module, Function, Arity}"},
             {[{format, json}], [], "unknown option format"},
             {[{modules, [{m, [{fail_on, never}]}]}], [], "unknown option fail_on for module m"},
             {[{nodes, [a@b]}], [], "needs a cookie_file"},
             {[{nodes, [{a@b, 70000}]}], [], "for nodes"},
             {[], [{entries, "m:f"}], "for --entry"},
             {[], [{data_depth, "-1"}], "for --data-depth"},
             {[], [{only_modules, lists:duplicate(300, $a)}], "for --module"},
             {[], [{output, "report.txt"}], "needs a --format"}]].

the_manual_has_every_option_test() ->
    {ok, Page} = file:read_file("docs/configuration.md"),
    Cell = fun(Names) -> ["|", [[" `", Name, "`"] || Name <- Names], " "] end,
    Rows = [[Cell([atom_to_list(Key) || maps:get(config, Option, true)]),
             Cell([rebar3_soter_options:flag_name(Option) || is_map_key(flag, Option)]), "|"]
            || #{key := Key} = Option <- rebar3_soter_options:table()],
    ?assertEqual([], [lists:flatten(Row) || Row <- Rows, string:find(Page, ["\n", Row]) =:= nomatch]).

the_example_has_every_option_test() ->
    {ok, Example} = file:read_file("rebar.config.example"),
    ?assertEqual([], [Key || #{key := Key} = Option <- rebar3_soter_options:table(), maps:get(config, Option, true),
                             string:find(Example, ["{", atom_to_list(Key), ", "]) =:= nomatch]).

read(Config, Flags) -> rebar3_soter_options:read(Config, {Flags, []}).

fault(Config, Flags) ->
    {rebar3_soter_fault, Text} = try read(Config, Flags) catch throw:Fault -> Fault end,
    Text.
