%% A parallel map that builds, as it spawns, the fun that waits for all its workers.
%% Each asks a server before it reports.
%% None is still working when it returns. The proof needs the depth of that fun.
-module(howait).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("working >= 1, returned >= 1").

main() ->
    Server = spawn(fun server/0),
    Results = parallel_map(fun(Task) -> work(Server, Task) end, ?list_of_nats(), fun() -> [] end),
    ?label(returned),
    Results.

parallel_map(_Fun, [], Collect) ->
    Collect();
parallel_map(Fun, [Task | Tasks], Collect) ->
    Parent = self(),
    Worker = spawn(fun() -> Parent ! {result, self(), Fun(Task)} end),
    CollectMore = fun() -> receive {result, Worker, Result} -> [Result | Collect()] end end,
    parallel_map(Fun, Tasks, CollectMore).

work(Server, Task) ->
    Server ! {ask, self(), Task},
    receive {answer, Answer} -> ok end,
    ?label(working),
    Answer.

server() ->
    receive {ask, From, Task} -> From ! {answer, Task + 1} end,
    server().
