%% Holds: whoever calls the server from outside, it only replies.
-module(otp_public_server_ok).
-export([main/0, init/1, handle_call/3, handle_cast/2]).
-include("soter.hrl").

-soter({check, bad_send}).

main() ->
    {ok, Server} = gen_server:start(?MODULE, [], []),
    user ! {server, Server},
    gen_server:call(Server, {echo, self()}).

init([]) -> {ok, none}.

handle_call({echo, _}, _From, State) -> {reply, ok, State}.

handle_cast(_, State) -> {noreply, State}.
