%% @doc Random bytes. The machine tries one sequence of them, in which none repeats.
-module(soter_rt_crypto).

-export([strong_rand_bytes/1, strong_rand_range/1, strong_rand_float/0, rand_uniform/2, rand_seed/1]).

-spec strong_rand_bytes(non_neg_integer()) -> binary().
strong_rand_bytes(Count) when is_integer(Count), Count >= 0 ->
    soter_rt:guess("random bytes", binary_part(<< <<(word()):64>> || _ <- lists:seq(0, Count div 8)>>, 0, Count));
strong_rand_bytes(Other) ->
    error(badarg, [Other]).

%% Multiplying by an odd number and folding the upper half down are both one to one.
-spec word() -> non_neg_integer().
word() ->
    Product = (erlang:unique_integer([positive]) * 16#9E3779B97F4A7C15) band (1 bsl 64 - 1),
    Product bxor (Product bsr 32).

-spec strong_rand_range(pos_integer() | binary()) -> binary().
strong_rand_range(Range) when is_binary(Range) -> strong_rand_range(binary:decode_unsigned(Range));
strong_rand_range(Range) -> binary:encode_unsigned(rand_uniform(0, Range)).

-spec strong_rand_float() -> float().
strong_rand_float() -> rand_uniform(0, 1 bsl 53) / (1 bsl 53).

-spec rand_uniform(integer(), integer()) -> integer().
rand_uniform(From, To) when is_integer(From), is_integer(To), From < To ->
    From + binary:decode_unsigned(strong_rand_bytes(8 + byte_size(binary:encode_unsigned(To - From)))) rem (To - From);
rand_uniform(From, To) when is_integer(From), is_integer(To) ->
    error(badarg, [From, To]);
rand_uniform(_, _) ->
    soter_rt:stop("crypto:rand_uniform/2").

-spec rand_seed(binary()) -> ok.
rand_seed(Seed) when is_binary(Seed) -> ok.
