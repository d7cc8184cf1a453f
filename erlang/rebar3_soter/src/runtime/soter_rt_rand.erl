%% @doc A generator that is seeded from the clock or the like may give any numbers.
%% Its state is a placeholder in a search for a proof, and as usual in other runs.
-module(soter_rt_rand).

-export([seed_s/2, uniform_s/1, uniform_s/2]).

-spec seed_s(rand:builtin_alg() | default, rand:seed()) -> rand:state().
seed_s(Algorithm, Seed) ->
    case soter_rt:is_known(Seed) of
        true ->
            soter_rt:original(rand, seed_s, [Algorithm, Seed]);
        false ->
            {A, B, C} = case Seed of {_, _, _} -> Seed; _ -> {Seed, 0, 0} end,
            _ = is_integer(A) andalso is_integer(B) andalso is_integer(C) orelse soter_rt:stop("rand:seed/2"),
            {Handler, State} = soter_rt:original(rand, seed_s, [Algorithm, {1, 2, 3}]),
            {Handler, soter_rt:vague("a random seed", State)}
    end.

-spec uniform_s(rand:state()) -> {float(), rand:state()}.
uniform_s(State) ->
    case is_random(State) of
        true -> {soter_rt:between(0, (1 bsl 53) - 1, 0) / (1 bsl 53), State};
        false -> soter_rt:original(rand, uniform_s, [State])
    end.

-spec uniform_s(pos_integer(), rand:state()) -> {pos_integer(), rand:state()}.
uniform_s(N, State) ->
    case is_random(State) andalso is_integer(N) andalso N >= 1 of
        true -> {soter_rt:between(1, N, 1), State};
        false -> soter_rt:original(rand, uniform_s, [N, State])
    end.

-spec is_random(term()) -> boolean().
is_random({#{}, Seed}) -> not soter_rt:is_known(Seed);
is_random(_) -> false.
