%% A server that never answers a call, beside a process that waits for another message.
-module(forgotten).
-export([main/0, init/1, handle_call/3]).
-soter({check, hang}).

main() ->
    spawn(fun listener/0) ! hullo,
    {ok, Server} = gen_server:start(?MODULE, [], []),
    gen_server:call(Server, join, infinity).

listener() -> receive hello -> ok end.

init([]) -> {ok, []}.

handle_call(join, From, Waiting) -> {noreply, [From | Waiting]}.
