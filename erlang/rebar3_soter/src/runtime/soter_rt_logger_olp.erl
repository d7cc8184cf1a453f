%% @doc See soter_fresh_logger:check/3.
-module(soter_rt_logger_olp).

-export([check_opts/1]).

-spec check_opts(term()) -> term().
check_opts(Options) -> soter_fresh_logger:check(logger_olp, check_opts, [Options]).
