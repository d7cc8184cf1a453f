%% Holds: a worker has a receive for each job, and main one for each result.
-module(matched_jobs_ok).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    Main = self(),
    Workers = [spawn(fun() -> work(Main) end) || _ <- ?list_of_nats()],
    [Worker ! {job, N} || Worker <- Workers, N <- [1, 2]],
    [receive {Worker, done} -> ok end || Worker <- Workers].

work(Main) ->
    receive {job, 1} -> ok end,
    receive {job, 2} -> Main ! {self(), done} end.
