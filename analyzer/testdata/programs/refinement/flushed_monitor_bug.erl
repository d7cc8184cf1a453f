%% Breaks: without a flush the 'DOWN' may stay.
-module(flushed_monitor_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    {_, Ref} = spawn_monitor(fun() -> ok end),
    demonitor(Ref),
    receive {'DOWN', _, _, _, _} -> ?soter_error(stale) end.
