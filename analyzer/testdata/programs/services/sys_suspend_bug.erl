%% Breaks: reading the state does not hold the server.
-module(sys_suspend_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-uncoverable("writing >= 1, copying >= 1").

main() ->
    {ok, Store} = gen_server:start_link(?MODULE, [], []),
    [spawn(fun() -> gen_server:cast(Store, write) end) || _ <- lists:seq(1, ?any_nat())],
    sys:get_state(Store),
    ?label(copying),
    sys:resume(Store).

init([]) -> {ok, empty}.

handle_call(_, _, State) -> {reply, ok, State}.

handle_cast(write, _) ->
    ?label(writing),
    {noreply, written}.
