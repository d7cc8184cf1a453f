-module(faults_tests).
-include_lib("eunit/include/eunit.hrl").

%= wrong_test/0: violated: fails in the plain schedule: test fails ?assertEqual(1, length([self(), self()])): expected 1, got 2
wrong_test() -> ?assertEqual(1, length([self(), self()])).

%= order_test/0: violated: fails by a race: test raises error:{badmatch, b}
order_test() ->
    Self = self(),
    [spawn(fun() -> Self ! {order, M} end) || M <- [a, b]],
    [First, _] = [receive {order, M} -> M end || _ <- [a, b]],
    a = First.

%= sleep_test/0: proved
sleep_test() ->
    Pid = spawn(fun() -> ok end),
    timer:sleep(4000),
    false = is_process_alive(Pid).

%= slow_test_/0 (allowed): proved
%= slow_test_/0 (has the default): violated: fails in the plain schedule: hang: test sleeps at its time limit of 5000 ms
%= slow_test_/0 (after that): proved
slow_test_() ->
    Slow = fun() -> timer:sleep(6000) end,
    [{"allowed", {timeout, 10, Slow}}, {timeout, 60, [{"has the default", Slow}, {"after that", fun() -> ok end}]}].

%= deadlock_test/0: violated: fails in the plain schedule: deadlock: 
deadlock_test() ->
    Self = self(),
    {_, Ref} = spawn_monitor(fun() -> await(monitor(process, Self)) end),
    await(Ref).

await(Ref) -> receive {'DOWN', Ref, _, _, _} -> ok end.

%= linked_test/0: violated: fails in the plain schedule: test dies of an exit signal from
linked_test() -> spawn_link(fun() -> exit(boom) end), timer:sleep(1).

%= setup_test_/0:39: violated: fails in its setup in the plain schedule
setup_test_() -> {setup, fun() -> error(no) end, ?_test(ok)}.

%% EUnit sleeps after each test, so the process has started by the second.
%= started_test_/0 (first): violated: fails by a race
%= started_test_/0 (second): proved
started_test_() ->
    {setup, fun() -> spawn(fun() -> register(late, self()), receive stop -> ok end end) end,
     [{"first", fun() -> late ! hello end}, {"second", fun() -> late ! stop end}]}.

%= leftover_test_/0 (first): proved
%= leftover_test_/0 (second): violated: fails in its setup by a race with an earlier test or fixture
leftover_test_() ->
    {foreach, fun() -> Pid = spawn(fun() -> receive stop -> ok end end), register(server, Pid), Pid end, fun(Pid) -> Pid ! stop end,
     [{"first", fun() -> ok end}, {"second", fun() -> ok end}]}.

%= overtaken_test/0: violated: fails by a race: test raises error:{badmatch, second}; this needs
overtaken_test() ->
    Self = self(),
    Last = spawn(fun() -> receive M -> Self ! {got, M} end end),
    Last ! first,
    spawn(fun() -> Last ! second end),
    first = receive {got, Got} -> Got end.

%= hasty_test/0: violated: fails by a race that the plain schedule loses
hasty_test() -> false = is_process_alive(spawn(fun() -> ok end)).

%= yields_test/0: violated: fails by a race: 
yields_test() -> Pid = spawn(fun() -> ok end), erlang:yield(), false = is_process_alive(Pid).
