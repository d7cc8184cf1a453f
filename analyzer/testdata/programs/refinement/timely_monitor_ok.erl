%% Holds: the worker ends only after a message that follows the monitor.
-module(timely_monitor_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Worker = spawn(fun() -> receive start -> receive stop -> exit(done) end end end),
    Relay = spawn(fun() -> receive go -> Worker ! stop end end),
    Ref = monitor(process, Worker),
    Worker ! start,
    Relay ! go,
    receive {'DOWN', Ref, _, _, Reason} -> ?soter_assert(Reason =:= done) end.
