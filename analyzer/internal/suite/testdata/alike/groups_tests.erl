%% A group with one item is merged with it.
-module(groups_tests).
-include_lib("eunit/include/eunit.hrl").

first_test_() -> count(first), ?_assertEqual(2, get(first)).
second_test() -> ok.
third_test_() -> count(third), ?_assertEqual(1, get(third)).

titled_test_() ->
    [{"one", {generator, fun() -> count(one), ?_assertEqual(1, get(one)) end}},
     {"two", {generator, fun() -> count(two), [?_test(ok), ?_assertEqual(2, get(two))] end}}].

count(Key) -> put(Key, case get(Key) of undefined -> 1; N -> N + 1 end).

limits_test_() ->
    Slow = fun() -> timer:sleep(2100) end,
    [{timeout, 2, {foreach, Slow, [?_test(ok)]}},
     {timeout, 2, [{setup, Slow, ?_test(ok)}]},
     {timeout, 2, {"title", {setup, Slow, ?_test(ok)}}}].

bare_fun_test_() -> {setup, local, fun() -> put(here, true) end, fun() -> undefined = get(here) end}.

leader_test() -> io:format("captured~n"), ?assertNotEqual(whereis(user), group_leader()).
