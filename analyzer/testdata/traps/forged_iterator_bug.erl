%% Breaks: maps:fold raises on a forged iterator.
-module(forged_iterator_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    try maps:fold(fun(_, _, A) -> A end, 0, id([5|#{a => 1}])) catch _:_ -> ?soter_error(x) end.

id(X) -> X.
