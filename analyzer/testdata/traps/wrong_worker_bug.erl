%% Breaks: the first worker waits only for a, and is sent b.
-module(wrong_worker_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    [First, _] = [spawn(fun() -> worker(N) end) || N <- [1, 2]],
    First ! b.

worker(1) -> receive a -> ok end;
worker(2) -> receive b -> ok end.
