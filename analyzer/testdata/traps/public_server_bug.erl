%% Breaks: a request from outside may name anything as the place of the echo.
-module(public_server_bug).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-soter({check, bad_send}).

main() ->
    {ok, Server} = gen_server:start(?MODULE, [], []),
    logger_sink ! {server, Server},
    gen_server:call(Server, {echo, self()}).

init([]) -> {ok, none}.

handle_call({echo, To}, _From, State) -> {reply, To ! echo, State}.

handle_cast(_, State) -> {noreply, State}.
