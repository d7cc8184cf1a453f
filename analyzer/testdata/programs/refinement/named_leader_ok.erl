%% Holds: a leader keeps the name, so no other candidate can take it.
-module(named_leader_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("leading >= 2").

main() ->
    [spawn(fun candidate/0) || _ <- ?list_of_nats()].

candidate() ->
    register(leader, self()),
    ?label(leading),
    unregister(leader).
