%% Holds: the items of one sender arrive in order.
-module(numbered_items_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Receiver = spawn(fun() -> expect(1) end),
    [Receiver ! {item, N} || N <- [1, 2, 3]].

expect(Next) ->
    receive {item, N} -> ?soter_assert(N =:= Next), expect(Next + 1) end.
