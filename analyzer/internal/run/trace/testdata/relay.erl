%% A message that is overtaken by one that takes a detour.
-module(relay).
-export([main/0]).
-include("soter.hrl").

main() ->
    Sink = spawn(fun sink/0),
    Sink ! direct,
    spawn(fun() -> Sink ! relayed end).

sink() -> receive First -> ?soter_assert(First =:= direct) end.
