-module(rebar3_soter_sys_config_tests).

-include_lib("eunit/include/eunit.hrl").

with_files(Files, Fun) ->
    Root = string:trim(os:cmd("mktemp -d")),
    try
        [rebar3_soter_text:write_file(filename:join(Root, Name), Text) || {Name, Text} <- Files],
        Fun(Root)
    catch
        throw:{rebar3_soter_fault, Message} -> unicode:characters_to_list(Message)
    after
        file:del_dir_r(Root)
    end.

read([{First, _} | _] = Files) -> with_files(Files, fun(Root) -> rebar3_soter_sys_config:read(First, Root) end).

merges_as_a_node_does_test_() ->
    Files = [{"config/sys.config", "[{a, [{x, 1}, {y, 1}]}, \"near\", \"far.config\",\n {a, [{z, fun lists:sum/1}]}].% end"},
             {"config/near.config", "[{a, [{y, #{k => <<\"v\">>}}, {z, 2}]}]."},
             {"near.config", "[{a, [{y, hidden}]}]."},
             {"far.config", "[{a, [{w, -3}]}]."}],
    Print = "io:format(\"~w\", [lists:sort(application:get_all_env(a))]), halt().",
    Compare = fun(Root) ->
                  [{a, Settings}] = rebar3_soter_sys_config:read("config/sys", Root),
                  {os:cmd("cd " ++ Root ++ " && erl -noshell -config config/sys -eval "
                          "'application:load({application, a, []}), " ++ Print ++ "'"),
                   lists:flatten(io_lib:format("~w", [lists:sort(Settings)]))}
              end,
    {timeout, 60, ?_assertMatch({Same, Same}, with_files(Files, Compare))}.

variables_test() ->
    os:putenv("SOTER_TEST_SET", "7"),
    Text = "[{a, [{set, ${SOTER_TEST_SET:-1}}, {unset, ${SOTER_TEST_UNSET:-{2}}}, {empty, \"${SOTER_TEST_UNSET}\"}]}].",
    ?assertEqual([{a, [{set, 7}, {unset, {2}}, {empty, ""}]}], read([{"sys.config.src", Text}])),
    ?assertEqual([{a, [{k, "${SOTER_TEST_SET}"}]}], read([{"sys.config", "[{a, [{k, \"${SOTER_TEST_SET}\"}]}]."}])).

refusals_test_() ->
    [?_assertEqual("soter: " ++ Expected, read([{"s.src", Text}, {"nested.config", "\n[\"s\"]."}]))
     || {Text, Expected} <-
            [{"", "s.src:1: bad sys_config: the file must hold a list"},
             {"{a, []}.", "s.src:1: bad sys_config: the file must hold a list"},
             {"[\n]", "s.src:2: bad sys_config: the list does not end with a full stop"},
             {"[].\n[].", "s.src:2: bad sys_config: the file must hold only one list"},
             {"[{a,\n[{k, ${SOTER_TEST_UNSET}}]}].",
              "s.src:2: bad sys_config: syntax error before: '}'; the variable SOTER_TEST_UNSET is not set"},
             {"[{a,\n[{k,\n1 + 1}]}].", "s.src:3: bad sys_config: an expression stands where only a plain term may"},
             {"[{a, [{k, 1},\n{k, 2}]}].", "s.src:2: bad sys_config: a has the key k twice"},
             {"[{a, [k]}].", "s.src:1: bad sys_config: a setting of a must be {Key, Value} with an atom as its key, not k"},
             {"[{a, k}].", "s.src:1: bad sys_config: the settings of an application must be a list"},
             {"[\n7].", "s.src:2: bad sys_config: expected {Application, Settings} or a file's name, not 7"},
             {"[\n\"gone\"].", "s.src:2: bad sys_config: there is no file gone.config to include"},
             {"[\"nested\"].", "nested.config:2: bad sys_config: a file that is included cannot include another"}]].

named_by_test_() ->
    [?_assertEqual(Expected, rebar3_soter_sys_config:named_by(Relx, Shell))
     || {Relx, Shell, Expected} <-
            [{[], [], none},
             {[{sys_config, false}], [{config, "shell"}], "shell"},
             {[{sys_config, "plain"}, {sys_config_src, "source"}], [{config, "shell"}], "source"},
             {[{release, {r, "1"}, [a], [{sys_config, "own"}]}], [], "own"}]].
