-module(hits).
-export([new/0, add/1, count/1]).

new() ->
    Table = ets:new(hits, [public]),
    ets:insert(Table, {count, 0}),
    Table.

add(Table) ->
    ets:insert(Table, {count, count(Table) + 1}).

count(Table) ->
    ets:lookup_element(Table, count, 2).
