%% Breaks: a cast to a global name reaches the server that has it.
-module(global_name_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

main() ->
    gen_server:start({global, store}, ?MODULE, [], []),
    gen_server:cast({global, store}, hello).

init([]) -> {ok, none}.
handle_call(_, _, State) -> {reply, ok, State}.
handle_cast(_, State) -> ?soter_error(reached), {noreply, State}.
