%% Breaks: an unknown function may send to a pid that it is given.
-module(unknown_keeps_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    elsewhere:run(spawn(fun() -> receive _ -> ?soter_error(reached) end end)).
