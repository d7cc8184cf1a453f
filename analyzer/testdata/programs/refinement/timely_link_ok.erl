%% Holds: the worker ends only after a message that follows the link.
-module(timely_link_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Worker = spawn(fun() -> receive start -> receive stop -> exit(done) end end end),
    Relay = spawn(fun() -> receive go -> Worker ! stop end end),
    link(Worker),
    Worker ! start,
    Relay ! go,
    receive {'EXIT', Worker, Reason} -> ?soter_assert(Reason =:= done) end.
