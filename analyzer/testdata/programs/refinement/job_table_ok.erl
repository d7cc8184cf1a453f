%% Holds: each running job has a new key in the map.
-module(job_table_ok).
-export([main/0]).
-include("soter.hrl").

-soter({at_most, 2, job/0}).

main() -> run(#{}).

run(Jobs) when map_size(Jobs) < 2 ->
    {Pid, Ref} = spawn_monitor(fun job/0),
    run(Jobs#{Ref => Pid});
run(Jobs) ->
    receive {'DOWN', Ref, _, _, _} -> run(maps:remove(Ref, Jobs)) end.

job() -> ok.
