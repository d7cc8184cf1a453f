%% Breaks: after a time-out the 'DOWN' of an earlier job arrives. One call makes
%% both the process and the monitor.
-module(latest_spawn_monitor_bug).
-export([main/0]).
-include("soter.hrl").

main() -> run().

run() ->
    {Pid, Ref} = spawn_monitor(fun() -> ?any_bool() orelse exit(failed) end),
    wait(Pid, Ref).

wait(Pid, Ref) ->
    receive
        {'DOWN', Other, _, _, _} when Other =/= Ref -> ?soter_error(stale);
        {'DOWN', Ref, _, Pid, _} -> run()
    after 100 -> run()
    end.
