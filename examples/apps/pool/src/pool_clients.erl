%% What is proved of the pool: however many clients there are, a pool of two never
%% has three of them holding a worker.
-module(pool_clients).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("borrowing >= 3").

main() ->
    {ok, _} = pool_app:start(normal, 2),
    [spawn(fun client/0) || _ <- lists:seq(1, ?any_nat())],
    timer:sleep(infinity).

client() ->
    pool_server:with_worker(
      fun(Worker) ->
          ?label(borrowing),
          pool_worker:echo(Worker, hello)
      end).
