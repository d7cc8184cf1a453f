%% The cast has no clause.
-module(unhandled_bug).
-export([main/0, init/1, handle_cast/2]).
-soter({check, unhandled}).

main() ->
    {ok, Server} = gen_server:start(?MODULE, [], []),
    gen_server:cast(Server, {add, 1, 2}).

init([]) -> {ok, 0}.

handle_cast({add, N}, Sum) -> {noreply, Sum + N}.
