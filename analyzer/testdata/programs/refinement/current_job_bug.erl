%% Breaks: any 'DOWN' is taken for the current job's.
-module(current_job_bug).
-export([main/0]).
-include("soter.hrl").

main() -> run(even).

run(Parity) ->
    {_, _Ref} = spawn_monitor(fun() -> exit({shutdown, Parity}) end),
    receive
        {'DOWN', _, _, _, {shutdown, Seen}} -> ?soter_assert(Seen =:= Parity)
    after 100 -> ok
    end,
    run(case Parity of even -> odd; odd -> even end).
