%% Breaks: the sends are in the wrong order, so the good messages are the ones dropped.
-module(stutter_bug).

-include("soter.hrl").

-export([main/0]).

main() ->
    Receiver = spawn(fun() -> drop(fun check/1) end),
    alternate(?any_nat(), Receiver).

alternate(0, _Receiver) ->
    ok;
alternate(Pairs, Receiver) ->
    Receiver ! good,
    Receiver ! bad,
    alternate(Pairs - 1, Receiver).

drop(Fun) ->
    receive _ -> use(Fun) end.

use(Fun) ->
    receive Message -> Fun(Message) end,
    drop(Fun).

check(good) -> ok;
check(bad) -> ?soter_error(bad_message_used).
