%% Breaks: the leader gives the name up too early.
-module(named_leader_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("leading >= 2").

main() ->
    [spawn(fun candidate/0) || _ <- ?list_of_nats()].

candidate() ->
    register(leader, self()),
    unregister(leader),
    ?label(leading).
