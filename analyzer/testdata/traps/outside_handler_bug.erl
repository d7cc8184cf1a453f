%% Breaks: a manager of the outside world calls the handler with an event that it has no clause for.
-module(outside_handler_bug).
-export([main/0, init/1, handle_event/2]).
-include("soter.hrl").

-soter({check, unhandled}).

main() ->
    gen_event:add_handler(erl_signal_server, ?MODULE, []),
    gen_event:notify(erl_signal_server, other).

init([]) -> {ok, none}.
handle_event(known, State) -> {ok, State}.
