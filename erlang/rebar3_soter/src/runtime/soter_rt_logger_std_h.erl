%% @doc A handler of the sys.config opens no file. See soter_rt_logger_h_common.
-module(soter_rt_logger_std_h).

-export([file_ctrl_start/2, check_h_config/1]).

-spec file_ctrl_start(atom(), map()) -> term().
file_ctrl_start(Name, Config) ->
    Unread = is_map_key(file, Config) andalso soter_rt:is_booted(self()),
    soter_rt:original(logger_std_h, file_ctrl_start, [Name, case Unread of true -> #{type => standard_io}; false -> Config end]).

-spec check_h_config(term()) -> term().
check_h_config(Config) -> soter_fresh_logger:check(logger_std_h, check_h_config, [Config]).
