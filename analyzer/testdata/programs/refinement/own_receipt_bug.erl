%% Breaks: a client is sent the pid of the one before it.
-module(own_receipt_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Desk = spawn(fun() -> desk(none) end),
    [spawn(fun() -> client(Desk) end) || _ <- ?list_of_nats()].

desk(none) -> receive {ask, Pid} -> Pid ! {receipt, Pid}, desk(Pid) end;
desk(Last) -> receive {ask, Pid} -> Pid ! {receipt, Last}, desk(Pid) end.

client(Desk) ->
    Desk ! {ask, self()},
    receive {receipt, Pid} -> ?soter_assert(Pid =:= self()) end.
