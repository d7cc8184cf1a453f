%% Breaks: each task after the first overwrites the key of the one before.
-module(pending_map_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    await(start(?list_of_nats(), #{})),
    ?label(done).

start([], Pending) -> Pending;
start([Task | Tasks], Pending) ->
    {_, Ref} = spawn_monitor(fun() -> ?label(working) end),
    start(Tasks, Pending#{hd([Ref | maps:keys(Pending)] -- [Ref || Pending =/= #{}]) => Task}).

await(Pending) when map_size(Pending) =:= 0 -> ok;
await(Pending) -> receive {'DOWN', Ref, process, _, _} -> await(maps:remove(Ref, Pending)) end.
