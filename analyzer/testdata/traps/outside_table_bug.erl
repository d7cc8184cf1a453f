%% Breaks: the outside world is told of a public named table, and writes to it.
-module(outside_table_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    ets:new(tab, [named_table, public]),
    ets:insert(tab, {key, 1}),
    gen_server:call(rex, {call, ets, insert, [tab, {key, 2}], group_leader()}),
    ?soter_assert(ets:lookup(tab, key) =:= [{key, 1}]).
