%% Breaks: a probe is sent before the one before it has come round.
-module(ring_bug).

-include("soter.hrl").

-export([main/0]).

-uncoverable("member >= 2").

main() ->
    ?label_mail(member),
    First = build(?list_of_nats(), self()),
    probe(?any_nat(), First).

build([], Next) ->
    Next;
build([Weight | Weights], Next) ->
    Member = spawn(fun() -> ?label_mail(member), member(Weight, Next) end),
    build(Weights, Member).

probe(0, _First) ->
    ok;
probe(Rounds, First) ->
    First ! {probe, 0},
    probe(Rounds - 1, First).

member(Weight, Next) ->
    receive
        {probe, Total} ->
            Next ! {probe, Total + Weight},
            member(Weight, Next)
    end.
