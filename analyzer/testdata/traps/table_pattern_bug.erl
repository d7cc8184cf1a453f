%% Breaks: a named table is reached by its reference.
-module(table_pattern_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    ets:new(t, [named_table]),
    ets:insert(ets:info(t, id), {k, 1}),
    ?soter_assert(ets:lookup(t, k) =:= []).
