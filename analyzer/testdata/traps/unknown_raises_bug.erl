%% Breaks: an unknown function may raise.
-module(unknown_raises_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    try elsewhere:run() catch _:_ -> ?soter_error(raised) end.
