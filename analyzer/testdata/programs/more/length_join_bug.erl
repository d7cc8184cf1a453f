%% Breaks: one exit too few is awaited.
-module(length_join_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    Tasks = ?list_of_nats(),
    lists:foreach(fun(_) -> spawn_monitor(fun() -> ?label(working) end) end, Tasks),
    await(max(length(Tasks) - 1, 0)),
    ?label(done).

await(0) -> ok;
await(N) -> receive {'DOWN', _, process, _, _} -> await(N - 1) end.
