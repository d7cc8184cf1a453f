%% Breaks: the worker stops trapping exits before it computes for ever, so the
%% signal ends it.
-module(untrap_spin_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    {Worker, Ref} = spawn_monitor(fun() -> worker(Main) end),
    receive ready -> exit(Worker, stop) end,
    receive {'DOWN', Ref, _, _, _} -> ?soter_error(ended) end.

worker(Main) ->
    process_flag(trap_exit, true),
    Main ! ready,
    process_flag(trap_exit, false),
    spin(0).

spin(N) -> spin(N + 1).
