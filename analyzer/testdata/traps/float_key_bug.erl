%% Breaks: an ordered_set compares keys with ==.
-module(float_key_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    T = ets:new(t, [ordered_set]),
    ets:insert(T, {1, x}),
    ?soter_assert(ets:lookup(T, 1.0) =:= []).
