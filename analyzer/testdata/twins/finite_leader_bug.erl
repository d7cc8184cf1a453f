%% Breaks: lower ids are passed on too, so several come back to their owners.
-module(finite_leader_bug).

-include("soter.hrl").

-export([main/0]).

-uncoverable("leader >= 2").

main() ->
    A = spawn(fun() -> join(a) end),
    B = spawn(fun() -> join(b) end),
    C = spawn(fun() -> join(c) end),
    A ! {next, B},
    B ! {next, C},
    C ! {next, A}.

join(Id) ->
    receive
        {next, Next} ->
            Next ! {candidate, Id},
            vote(Id, Next)
    end.

vote(Id, Next) ->
    receive
        {candidate, Id} ->
            ?label(leader);
        {candidate, Other} ->
            Next ! {candidate, Other},
            vote(Id, Next)
    end.
