%% Breaks: multi_call reaches the server on this node.
-module(multi_call_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

main() ->
    gen_server:start({local, store}, ?MODULE, [], []),
    gen_server:multi_call(store, hello).

init([]) -> {ok, none}.
handle_call(_, _, State) -> ?soter_error(reached), {reply, ok, State}.
handle_cast(_, State) -> {noreply, State}.
