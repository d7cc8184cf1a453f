%% The program of request-v1, which is `rebar3 soter --dump` of a project with only this module.
-module(gate).
-export([closed/0, open/0, enter/0]).

-soter({entry, closed/0}).
-soter({entry, open/0}).
-soter({unreachable, enter/0}).

closed() -> spawn(fun guard/0) ! stranger.

open() -> spawn(fun guard/0) ! friend.

guard() ->
    receive
        friend -> enter();
        stranger -> ok
    end.

enter() -> receive leave -> ok end.
