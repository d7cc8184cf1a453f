%% Holds: a timer's message is acted on only while it is the current one, and each
%% timer sends one.
-module(one_expiry_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Server = spawn(fun() -> armed(erlang:start_timer(5, self(), expire)) end),
    [Server ! touch || _ <- ?list_of_nats()].

armed(Timer) ->
    receive
        touch -> erlang:cancel_timer(Timer), armed(erlang:start_timer(5, self(), expire));
        {timeout, Timer, expire} -> expired(Timer);
        {timeout, _, _} -> armed(Timer)
    end.

expired(Timer) ->
    receive
        {timeout, Timer, _} -> ?soter_error(expired_twice);
        _ -> expired(Timer)
    end.
