%% The store calls its caller.
-module(deadlock_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-soter({check, deadlock}).

main() ->
    {ok, Store} = gen_server:start(?MODULE, store, []),
    {ok, Front} = gen_server:start(?MODULE, front, []),
    gen_server:call(Front, {fetch, Store}).

init(Role) -> {ok, Role}.

handle_call({fetch, Store}, _, front) -> {reply, gen_server:call(Store, {read, self()}), front};
handle_call({read, Front}, _, store) -> {reply, gen_server:call(Front, noted), store}.

handle_cast(noted, Role) -> {noreply, Role}.
