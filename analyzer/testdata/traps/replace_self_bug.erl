%% Breaks: the match specification stores the caller's pid.
-module(replace_self_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Table = ets:new(locks, []),
    ets:insert(Table, {lock, free}),
    ets:select_replace(Table, [{{lock, free}, [], [{{lock, {self}}}]}]),
    [{lock, Owner}] = ets:lookup(Table, lock),
    ?soter_assert(Owner =/= self()).
