%% Breaks: a worker with an odd number has no receive, and is sent a message.
-module(deaf_worker_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    [spawn(fun() -> worker(N rem 2) end) ! even || N <- ?list_of_nats()].

worker(1) -> timer:sleep(infinity);
worker(0) -> receive even -> ok end.
