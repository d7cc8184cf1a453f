%% Breaks: each item has a sender of its own.
-module(numbered_items_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Receiver = spawn(fun() -> expect(1) end),
    [spawn(fun() -> Receiver ! {item, N} end) || N <- [1, 2, 3]].

expect(Next) ->
    receive {item, N} -> ?soter_assert(N =:= Next), expect(Next + 1) end.
