%% Breaks: the child inherits a group leader that kills whoever prints.
-module(group_leader_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Leader = spawn(fun() -> receive {io_request, From, _, _} -> exit(From, kill) end end),
    Main = self(),
    group_leader(Leader, self()),
    Main ! spawn(fun() ->
        {_, Ref} = spawn_monitor(fun() -> io:format("hi") end),
        receive {'DOWN', Ref, _, _, Why} -> ?soter_assert(Why =/= killed) end
    end).
