%% Breaks: kill ends a process even if it traps exits.
-module(trapped_kill_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    {Pid, Ref} = spawn_monitor(fun() -> process_flag(trap_exit, true), Main ! ready, receive never -> ok end end),
    receive ready -> exit(Pid, kill) end,
    receive {'DOWN', Ref, _, _, _} -> ?soter_error(ended) end.
