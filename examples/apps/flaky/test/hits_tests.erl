-module(hits_tests).
-include_lib("eunit/include/eunit.hrl").

two_visitors_test() ->
    Table = hits:new(),
    [spawn(fun() -> hits:add(Table) end) || _ <- [1, 2]],
    timer:sleep(100),
    ?assertEqual(2, hits:count(Table)).
