%% A race inside a dependency.
-module(turnstile).
-export([main/0]).
-include("soter.hrl").

main() ->
    tally:new(),
    Main = self(),
    spawn(fun() -> Main ! tally:bump() end),
    Mine = tally:bump(),
    receive Other -> ?soter_assert(Mine =/= Other) end.
