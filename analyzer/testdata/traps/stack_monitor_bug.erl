%% Breaks: the pid in the stack trace is monitored, and its exit reason holds another.
-module(stack_monitor_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    V = spawn(fun() -> receive _ -> ?soter_error(reached) end end),
    P = spawn(fun() -> receive go -> exit({bye, V}) end end),
    try atom_to_list(P) catch error:_:S ->
        [{_, _, [Q], _} | _] = S,
        R = monitor(process, Q), P ! go,
        receive {'DOWN', R, _, _, {bye, W}} -> W ! x end
    end.
