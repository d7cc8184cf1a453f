%% The second generator of a module is called twice.
-module(twice_tests).
-include_lib("eunit/include/eunit.hrl").

a_test() -> ok.
b_test_() -> Table = ets:new(twice, [named_table]), ?_assertEqual([], ets:tab2list(Table)).
