%% A generator is called before the test in front of it.
-module(early_tests).
-include_lib("eunit/include/eunit.hrl").

a_test_() -> {"title", [?_test(put(ready, true)), {generator, fun() -> true = get(ready), ?_test(ok) end}]}.
