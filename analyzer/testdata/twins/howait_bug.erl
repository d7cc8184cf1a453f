%% Breaks: the fun that waits forgets the earlier workers.
-module(howait_bug).

-include("soter.hrl").

-export([main/0]).

-uncoverable("working >= 1, returned >= 1").

main() ->
    Results = parallel_map(fun work/1, ?list_of_nats(), fun() -> [] end),
    ?label(returned),
    Results.

parallel_map(_Fun, [], Collect) ->
    Collect();
parallel_map(Fun, [Task | Tasks], _Collect) ->
    Parent = self(),
    Worker = spawn(fun() -> Parent ! {result, self(), Fun(Task)} end),
    CollectMore = fun() -> receive {result, Worker, Result} -> [Result] end end,
    parallel_map(Fun, Tasks, CollectMore).

work(Task) ->
    ?label(working),
    Task + 1.
