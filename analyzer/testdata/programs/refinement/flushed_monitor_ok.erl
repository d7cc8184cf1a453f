%% Holds: the flush removes the 'DOWN' if it has come.
-module(flushed_monitor_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    {_, Ref} = spawn_monitor(fun() -> ok end),
    demonitor(Ref, [flush]),
    receive {'DOWN', _, _, _, _} -> ?soter_error(stale) end.
