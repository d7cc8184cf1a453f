-module(stops_tests).
-include_lib("eunit/include/eunit.hrl").

%= command_test/0: unproven: it cannot be run to its end: it needs os:cmd/1
command_test() -> os:cmd("true"), put(prepared, true).

%= depends_test/0: unproven: it fails without an earlier test that cannot be run
depends_test() -> true = get(prepared).

%= mocked_test_/0: unproven: it cannot be run to its end: it needs meck:new/2, a mock that replaces the module timer
mocked_test_() -> {setup, fun() -> meck:new(timer, [unstick]) end, fun(_) -> [?_test(ok), ?_test(ok)] end}.

%= later_test/0: proved
later_test() -> ok.

%= guessed_test/0: unproven: it fails in the plain schedule, but a real run may differ in
guessed_test() -> true = filelib:is_file("rebar.config").

%= ticks_test/0: unproven: it held
ticks_test() -> true = os:timestamp() < os:timestamp().

%= spins_test/0: unproven
spins_test() ->
    T = ets:new(t, [public]),
    spawn(fun() -> ets:insert(T, {done}) end),
    (fun Spin() -> ets:member(T, done) orelse Spin() end)().

%= started_by_rebar3_test/0: unproven: it fails in the plain schedule, but a real run may differ in the applications that rebar3
started_by_rebar3_test() -> ok = application:start(asn1).

%= links_test/0: unproven
links_test() -> {links, []} = process_info(self(), links).
