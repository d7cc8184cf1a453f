%% The receiver drops every other message, and the sender alternates so that each
%% bad one is dropped. The proof needs the order of messages, which counting loses.
-module(stutter).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

main() ->
    Receiver = spawn(fun() -> drop(fun check/1) end),
    alternate(?any_nat(), Receiver).

alternate(0, _Receiver) ->
    ok;
alternate(Pairs, Receiver) ->
    Receiver ! bad,
    Receiver ! good,
    alternate(Pairs - 1, Receiver).

drop(Fun) ->
    receive _ -> use(Fun) end.

use(Fun) ->
    receive Message -> Fun(Message) end,
    drop(Fun).

check(good) -> ok;
check(bad) -> ?soter_error(bad_message_used).
