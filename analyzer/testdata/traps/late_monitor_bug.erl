%% Breaks: the relayed message may overtake the monitor, which then finds the worker gone.
-module(late_monitor_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Worker = spawn(fun() -> receive stop -> exit(done) end end),
    Relay = spawn(fun() -> receive go -> Worker ! stop end end),
    Ref = monitor(process, Worker),
    Relay ! go,
    receive {'DOWN', Ref, _, _, Reason} -> ?soter_assert(Reason =:= done) end.
