%% Holds: only workers join the group of workers.
-module(pg_members_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    {ok, _} = pg:start_link(jobs),
    [pg:join(jobs, workers, spawn(fun() -> receive job -> ok end end)) || _ <- lists:seq(1, ?any_nat())],
    pg:join(jobs, auditors, spawn(fun() -> receive job -> ?soter_error(auditor) end end)),
    [Pid ! job || Pid <- pg:get_members(jobs, workers)].
