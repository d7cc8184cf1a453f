%% @doc See soter_fresh_logger:check/3.
-module(soter_rt_logger_std_h).

-export([check_h_config/1]).

-spec check_h_config(term()) -> term().
check_h_config(Config) -> soter_fresh_logger:check(logger_std_h, check_h_config, [Config]).
