%% Breaks: the heir is told.
-module(table_heir_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    M = self(), spawn(fun() -> ets:new(t, [{heir, M, x}]) end),
    receive {'ETS-TRANSFER', _, _, _} -> ?soter_error(told) end.
