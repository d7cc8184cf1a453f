%% A ring with one member for each element of a list. A probe is sent only when the
%% one before it has come round, so no mailbox ever holds two messages.
-module(ring).

-include_lib("rebar3_soter/include/soter.hrl").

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
    receive {probe, _Total} -> ok end,
    probe(Rounds - 1, First).

member(Weight, Next) ->
    receive
        {probe, Total} ->
            Next ! {probe, Total + Weight},
            member(Weight, Next)
    end.
