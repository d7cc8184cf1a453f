%% Breaks: the relayed message may overtake the link, which then finds the worker gone.
-module(late_link_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Worker = spawn(fun() -> receive stop -> exit(done) end end),
    Relay = spawn(fun() -> receive go -> Worker ! stop end end),
    link(Worker),
    Relay ! go,
    receive {'EXIT', Worker, Reason} -> ?soter_assert(Reason =:= done) end.
