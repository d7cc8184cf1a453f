%% Breaks: the loop makes a new token in each turn.
-module(one_token_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Checker = spawn(fun checker/0),
    hand_out(Checker, make_ref()).

hand_out(Checker, Token) ->
    Checker ! {token, Token},
    hand_out(Checker, make_ref()).

checker() ->
    receive {token, A} -> receive {token, B} -> ?soter_assert(A =:= B) end end,
    checker().
