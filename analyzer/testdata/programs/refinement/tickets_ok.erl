%% Holds: the counter lets one client in at a time.
-module(tickets_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inside >= 2").

main() ->
    Table = ets:new(limits, [public]),
    ets:insert(Table, {used, 0}),
    [spawn(fun() -> client(Table) end) || _ <- [first, second | ?list_of_nats()]],
    receive never -> ok end.

client(Table) ->
    case ets:update_counter(Table, used, 1) of
        Used when Used =< 1 -> ?label(inside);
        _ -> ok
    end,
    ets:update_counter(Table, used, -1).
