%% Breaks: a name that a process was given comes free when it ends.
-module(given_name_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    {Pid, Ref} = spawn_monitor(fun() -> receive stop -> ok end end),
    register(post, Pid),
    Pid ! stop,
    receive {'DOWN', Ref, _, _, _} -> register(post, self()), ?soter_error(taken_over) end.
