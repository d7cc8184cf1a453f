%% Breaks: printing fails when the group leader ends.
-module(dead_leader_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    group_leader(spawn(fun() -> receive _ -> ok end end), self()),
    try io:format("x") catch error:terminated -> ?soter_error(reached) end.
