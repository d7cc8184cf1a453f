%% A parallel map that builds, as it spawns, the fun that waits for all its workers.
%% None is still working when it returns. The proof needs the depth of that fun.
-module(howait).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("working >= 1, returned >= 1").

main() ->
    Results = parallel_map(fun work/1, ?list_of_nats(), fun() -> [] end),
    ?label(returned),
    Results.

parallel_map(_Fun, [], Collect) ->
    Collect();
parallel_map(Fun, [Task | Tasks], Collect) ->
    Parent = self(),
    Worker = spawn(fun() -> Parent ! {result, self(), Fun(Task)} end),
    CollectMore = fun() -> receive {result, Worker, Result} -> [Result | Collect()] end end,
    parallel_map(Fun, Tasks, CollectMore).

work(Task) ->
    ?label(working),
    Task + 1.
