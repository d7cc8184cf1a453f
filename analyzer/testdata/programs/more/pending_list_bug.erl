%% Breaks: the last worker is not awaited.
-module(pending_list_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    Parent = self(),
    await([spawn(fun() -> ?label(working), Parent ! {done, self()} end) || _ <- ?list_of_nats()]),
    ?label(done).

await([]) -> ok;
await([_]) -> ok;
await(Pending) -> receive {done, Pid} -> await(lists:delete(Pid, Pending)) end.
