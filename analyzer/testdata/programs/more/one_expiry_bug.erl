%% Breaks: a cancelled timer may already have fired.
-module(one_expiry_bug).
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
        {timeout, _, _} -> ?soter_error(expired_twice);
        _ -> expired(Timer)
    end.
