%% Breaks: demonitor without flush leaves the 'DOWN', which nothing matches.
-module(unflushed_down_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    {_, Ref} = spawn_monitor(fun() -> ok end),
    timer:sleep(10),
    demonitor(Ref, [info]),
    receive never -> ok end.
