%% Breaks: a job may take the key of another.
-module(job_table_bug).
-export([main/0]).
-include("soter.hrl").

-soter({at_most, 2, job/0}).

main() -> run(#{}).

run(Jobs) when map_size(Jobs) < 2 ->
    {Pid, Ref} = spawn_monitor(fun job/0),
    run(Jobs#{?SoterOneOf([Ref | maps:keys(Jobs)]) => Pid});
run(Jobs) ->
    receive {'DOWN', Ref, _, _, _} -> run(maps:remove(Ref, Jobs)) end.

job() -> ok.
