%% Breaks: to flush a monitor that has fired leaves the other one of its site.
-module(captured_monitor_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Pid = spawn(fun() -> ok end),
    [First, _] = [monitor(process, Pid) || _ <- [1, 2]],
    put(monitor, fun() -> First end),
    receive {'DOWN', First, _, _, _} -> ok end,
    demonitor((get(monitor))(), [flush]),
    receive {'DOWN', _, _, _, _} -> ?soter_error(second) end.
