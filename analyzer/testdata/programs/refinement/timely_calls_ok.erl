%% Holds: each request follows its monitor, and the first failure ends the client.
-module(timely_calls_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    ask(spawn(fun serve/0)).

ask(Server) ->
    Ref = monitor(process, Server),
    Server ! {self(), ?SoterOneOf([ping, stop])},
    receive
        pong -> demonitor(Ref, [flush]), spawn(fun() -> ok end), ask(Server);
        {'DOWN', Ref, _, _, Reason} -> ?soter_assert(Reason =:= done)
    end.

serve() ->
    receive
        {Client, ping} -> Client ! pong, serve();
        {_, stop} -> exit(done)
    end.
