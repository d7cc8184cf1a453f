%% Breaks: the caller of start_monitor is the server's parent, so its exit signal
%% stops a server that traps exits.
-module(monitored_start_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2, terminate/2]).
-include("soter.hrl").

main() ->
    {ok, {Server, _}} = gen_server:start_monitor(?MODULE, [], []),
    exit(Server, shutdown).

init([]) -> process_flag(trap_exit, true), {ok, none}.
handle_call(_, _, State) -> {reply, ok, State}.
handle_cast(_, State) -> {noreply, State}.
terminate(_, _) -> ?soter_error(stopped).
