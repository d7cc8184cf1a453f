%% Holds: each request of a batch is handled once, on the state that the last one left.
-module(batch_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("holding >= 2").

main() ->
    Server = spawn(fun() -> collect(free, []) end),
    [spawn(fun() -> client(Server) end) || _ <- [first, second | ?list_of_nats()]].

client(Server) ->
    Server ! {acquire, self()},
    receive
        granted -> ?label(holding), Server ! release;
        busy -> ok
    end.

collect(Lock, []) ->
    receive Request -> collect(Lock, [Request]) end;
collect(Lock, Batch) ->
    receive
        Request -> collect(Lock, [Request | Batch])
    after 0 ->
        collect(handle(lists:reverse(Batch), Lock), [])
    end.

handle([{acquire, Client} | Rest], free) -> Client ! granted, handle(Rest, held);
handle([{acquire, Client} | Rest], held) -> Client ! busy, handle(Rest, held);
handle([release | Rest], _) -> handle(Rest, free);
handle([], Lock) -> Lock.
