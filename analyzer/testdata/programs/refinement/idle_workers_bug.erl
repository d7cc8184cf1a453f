%% Breaks: a worker that gets a job stays in the idle list.
-module(idle_workers_bug).
-export([main/0]).
-include("soter.hrl").

-soter({mailbox, 1, worker/1}).

main() ->
    Pool = self(),
    pool([spawn_link(fun() -> worker(Pool) end) || _ <- [1, 2, 3]]).

pool([Worker | Idle]) -> Worker ! job, pool(Idle ++ [Worker]);
pool([]) -> receive {done, Worker} -> pool([Worker]) end.

worker(Pool) ->
    receive job -> Pool ! {done, self()}, worker(Pool) end.
