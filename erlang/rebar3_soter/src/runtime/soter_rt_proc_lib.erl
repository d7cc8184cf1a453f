%% @doc Ends a process without preparing a crash report that nobody would get. See soter_fresh_logger.
-module(soter_rt_proc_lib).

-export([exit_p/3]).

-spec exit_p(error | exit | throw, term(), erlang:stacktrace()) -> no_return().
exit_p(Class, Reason, Stack) ->
    _ = soter_fresh_logger:has_reports() andalso soter_rt:original(proc_lib, exit_p, [Class, Reason, Stack]),
    erlang:raise(exit, soter_rt:original(proc_lib, exit_reason, [Class, Reason, Stack]), Stack).
