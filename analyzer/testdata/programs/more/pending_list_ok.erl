%% Holds: the list has an element for each worker that has not answered.
-module(pending_list_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    Parent = self(),
    await([spawn(fun() -> ?label(working), Parent ! {done, self()} end) || _ <- ?list_of_nats()]),
    ?label(done).

await([]) -> ok;
await(Pending) -> receive {done, Pid} -> await(lists:delete(Pid, Pending)) end.
