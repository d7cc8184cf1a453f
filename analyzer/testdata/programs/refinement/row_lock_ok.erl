%% Holds: insert_new succeeds for one client until the row is deleted.
-module(row_lock_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inside >= 2").

main() ->
    ets:new(locks, [named_table, public]),
    [spawn(fun client/0) || _ <- ?list_of_nats()],
    receive stop -> ok end.

client() ->
    case ets:insert_new(locks, {lock, self()}) of
        true -> ?label(inside), ets:delete(locks, lock);
        false -> ok
    end.
