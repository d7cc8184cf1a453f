%% Breaks: the worker may end on the relayed message before the monitor and the direct one arrive.
-module(late_unread_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Worker = spawn(fun() -> receive stop -> exit(done) end end),
    Relay = spawn(fun() -> receive go -> Worker ! stop end end),
    Ref = monitor(process, Worker),
    Worker ! stop,
    Relay ! go,
    receive {'DOWN', Ref, _, _, Reason} -> ?soter_assert(Reason =:= done) end.
