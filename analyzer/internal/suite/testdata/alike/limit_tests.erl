%% A time limit around two fixtures counts their setups.
-module(limit_tests).
-include_lib("eunit/include/eunit.hrl").

a_test_() -> {timeout, 0.05, {foreach, fun() -> timer:sleep(2000) end, [?_test(ok), ?_test(ok)]}}.
