%% Every test passes under EUnit itself, and depends on what EUnit does.
-module(shapes_tests).
-include_lib("eunit/include/eunit.hrl").

%= first_test/0: proved
first_test() -> put(left, 1).

%= shares_the_process_of_the_first_test/0: proved
shares_the_process_of_the_first_test() -> ?assertEqual(1, get(left)).

%= caught_test/0: proved
caught_test() -> ?assertError({assert, _}, ?assert(get(nothing) =/= undefined)).

%= titled_test_/0:16 (outer: inner): proved
titled_test_() ->
    {"outer", [[], {<<"inner">>, ?_assert(true)}]}.

%= where_test_/0:22 (spawn): proved
%= where_test_/0:23 (local): proved
where_test_() ->
    Setup = fun() -> self() end,
    [{"spawn", setup, Setup, fun(Pid) -> ?_assertNotEqual(Pid, self()) end},
     {"local", setup, local, Setup, fun(Pid) -> ?_assertEqual(Pid, self()) end}].

%= shared_test_/0:29: proved
%= shared_test_/0:30: proved
shared_test_() ->
    {setup, fun() -> ets:new(t, [public]) end, fun ets:delete/1,
     fun(T) -> [?_assert(ets:insert_new(T, {a})),
                ?_assertNot(ets:insert_new(T, {a}))] end}.

%= fresh/1: proved
%= fresh/1 #2: proved
each_test_() -> {foreach, fun() -> ets:new(t, [public, named_table]) end, fun ets:delete/1, [{with, [fun fresh/1]}, {with, [fun fresh/1]}]}.

fresh(T) -> ?assert(ets:insert_new(T, {a})).

%= eachx_test_/0:39: proved
eachx_test_() -> {foreachx, fun(X) -> X + 1 end, [{1, fun(X, R) -> ?_assertEqual({1, 2}, {X, R}) end}]}.

%= lazy/1:44: proved
%= lazy/1:44 #2: proved
lazy_test_() -> lazy(2).
lazy(N) -> {generator, fun() when N > 0 -> [?_assert(N > 0) | lazy(N - 1)]; () -> [] end}.

%= parallel_test_/0 (waits): proved
%= parallel_test_/0 (wakes): proved
parallel_test_() ->
    {inparallel, [{"waits", fun() -> register(sleeper, self()), receive wake -> ok end end},
                  {"wakes", fun() -> timer:sleep(200), sleeper ! wake end}]}.

%= spawned_test_/0:53: proved
spawned_test_() -> {spawn, ?_assertEqual(undefined, get(left))}.
