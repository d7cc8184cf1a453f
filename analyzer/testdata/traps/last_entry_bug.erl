%% Breaks: the iterator after the last entry is none.
-module(last_entry_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    {_, _, Next} = maps:next(maps:iterator(#{a => rand:uniform(2)})),
    ?soter_assert(Next =/= none).
