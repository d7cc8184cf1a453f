%% Breaks: the message of a cancelled timer is taken for the current one.
-module(one_expiry_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Server = spawn(fun() -> armed(erlang:start_timer(5, self(), expire)) end),
    [Server ! touch || _ <- ?list_of_nats()].

armed(Timer) ->
    receive
        touch -> erlang:cancel_timer(Timer), armed(erlang:start_timer(5, self(), expire));
        {timeout, _, expire} -> expired(Timer)
    end.

expired(Timer) ->
    receive
        {timeout, Timer, _} -> ?soter_error(expired_twice);
        _ -> expired(Timer)
    end.
