%% Breaks: a group leader is sent the arguments of io:format.
-module(leader_argument_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Leader = spawn(fun() -> receive {io_request, _, _, {put_chars, _, _, _, [_, [F]]}} -> F() end end),
    group_leader(Leader, self()),
    io:format("~p", [fun() -> ?soter_error(reached) end]).
