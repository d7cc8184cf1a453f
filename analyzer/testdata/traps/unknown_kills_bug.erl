%% Breaks: an unknown function may end a process that it is given.
-module(unknown_kills_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Victim = spawn(timer, sleep, [infinity]),
    spawn(fun() -> elsewhere:run(Victim) end),
    Ref = monitor(process, Victim),
    receive {'DOWN', Ref, _, _, _} -> ?soter_error(ended) end.
