%% Holds: one result is awaited for each pid in the list.
-module(pmap_join_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    Parent = self(),
    Pids = [spawn(fun() -> ?label(working), Parent ! {self(), X} end) || X <- ?list_of_nats()],
    Results = [receive {Pid, Result} -> Result end || Pid <- Pids],
    ?label(done),
    Results.
