%% An election in a ring of three. Each member passes on only ids above its own, so
%% one id alone comes back to its owner.
-module(finite_leader).

-include_lib("rebar3_soter/include/soter.hrl").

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
        {candidate, Other} when Other > Id ->
            Next ! {candidate, Other},
            vote(Id, Next);
        {candidate, _Lower} ->
            vote(Id, Next)
    end.
