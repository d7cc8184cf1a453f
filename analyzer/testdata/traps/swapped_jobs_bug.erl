%% Breaks: each worker gets the job that only the other can match.
-module(swapped_jobs_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    [A, B] = [spawn(fun() -> work(N) end) || N <- [1, 2]],
    A ! {job, 2},
    B ! {job, 1}.

work(1) -> receive {job, 1} -> ok end;
work(2) -> receive {job, 2} -> ok end.
