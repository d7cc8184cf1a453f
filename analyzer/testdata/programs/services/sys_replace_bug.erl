%% Breaks: the replaced state reaches the server, which the outside world knows of.
-module(sys_replace_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

main() ->
    {ok, Door} = gen_server:start_link(?MODULE, [], []),
    sys:replace_state(binary_to_term(term_to_binary(Door)), fun(open) -> broken end),
    gen_server:cast(Door, check).

init([]) -> {ok, open}.

handle_call(_, _, State) -> {reply, ok, State}.

handle_cast(_, State) ->
    ?soter_assert(State =/= broken),
    {noreply, State}.
