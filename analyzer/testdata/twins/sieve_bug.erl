%% Breaks: every source is poked twice, so each of the three mailboxes can hold two.
-module(sieve_bug).

-include("soter.hrl").

-export([main/0]).

-uncoverable("generator >= 2").
-uncoverable("filter >= 2").
-uncoverable("sieve >= 2").

main() ->
    ?label_mail(sieve),
    Generator = spawn(fun() -> ?label_mail(generator), generate(2) end),
    primes(?any_nat(), Generator, []).

primes(0, _Source, Found) ->
    Found;
primes(Wanted, Source, Found) ->
    Prime = next(Source),
    Keep = fun(N) -> N rem Prime =/= 0 end,
    Filter = spawn(fun() -> ?label_mail(filter), filter(Keep, Source) end),
    primes(Wanted - 1, Filter, [Prime | Found]).

generate(N) ->
    receive
        {poke, From} ->
            From ! {number, N},
            generate(N + 1)
    end.

filter(Keep, Source) ->
    receive
        {poke, From} ->
            From ! {number, next_kept(Keep, Source)},
            filter(Keep, Source)
    end.

next_kept(Keep, Source) ->
    N = next(Source),
    case Keep(N) of
        true -> N;
        false -> next_kept(Keep, Source)
    end.

next(Source) ->
    Source ! {poke, self()},
    Source ! {poke, self()},
    receive {number, N} -> N end.
