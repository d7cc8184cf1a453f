%% A title must be a flat string.
-module(title_tests).
-include_lib("eunit/include/eunit.hrl").

a_test_() -> {io_lib:format("case ~p", [1]), ?_test(ok)}.
