%% Breaks: spawn/1 accepts {Module, Function}, and the new process fails.
-module(spawn_pair_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    spawn(?SoterOneOf([{lists, reverse}])),
    ?soter_error(spawned).
