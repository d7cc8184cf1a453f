%% Breaks: lookup_element lists the fields of all the objects of a bag.
-module(bag_elements_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    T = ets:new(t, [bag]),
    ets:insert(T, {k, a}),
    ets:insert(T, {k, b}),
    ?soter_assert(ets:lookup_element(T, k, 2) =/= [a, b]).
