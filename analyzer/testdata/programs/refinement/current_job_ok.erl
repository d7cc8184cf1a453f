%% Holds: only the current job's monitor is matched, and its reason is this round's.
-module(current_job_ok).
-export([main/0]).
-include("soter.hrl").

main() -> run(even).

run(Parity) ->
    {_, Ref} = spawn_monitor(fun() -> exit({shutdown, Parity}) end),
    receive
        {'DOWN', Ref, _, _, {shutdown, Seen}} -> ?soter_assert(Seen =:= Parity)
    after 100 -> ok
    end,
    run(case Parity of even -> odd; odd -> even end).
