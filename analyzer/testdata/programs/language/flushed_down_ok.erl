%% Holds: the flush of demonitor takes the 'DOWN' message.
-module(flushed_down_ok).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    {_, Ref} = spawn_monitor(fun() -> ok end),
    demonitor(Ref, [flush]).
