%% Holds: as many exits are awaited as there are tasks.
-module(length_join_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    Tasks = ?list_of_nats(),
    lists:foreach(fun(_) -> spawn_monitor(fun() -> ?label(working) end) end, Tasks),
    await(length(Tasks)),
    ?label(done).

await(0) -> ok;
await(N) -> receive {'DOWN', _, process, _, _} -> await(N - 1) end.
