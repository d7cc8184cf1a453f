%% A fixture without tests can fail.
-module(empty_tests).
-include_lib("eunit/include/eunit.hrl").

a_test_() -> [{setup, fun() -> error(boom) end, []}, ?_test(ok)].
