%% Breaks: a link to a process that has ended gives a second 'EXIT'.
-module(relink_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Pid = spawn_link(fun() -> ok end),
    link(Pid),
    receive {'EXIT', Pid, _} -> receive {'EXIT', Pid, _} -> ?soter_error(twice) end end.
