%% Breaks: the first pid is not awaited.
-module(pmap_join_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    Parent = self(),
    Pids = [spawn(fun() -> ?label(working), Parent ! {self(), X} end) || X <- ?list_of_nats()],
    Results = [receive {Pid, Result} -> Result end || Pid <- tl([x | Pids]), Pid =/= hd(Pids)],
    ?label(done),
    Results.
