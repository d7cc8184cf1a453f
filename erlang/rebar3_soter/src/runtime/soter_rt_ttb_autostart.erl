%% @doc Lets runtime_tools start: no tracing is to be resumed.
-module(soter_rt_ttb_autostart).

-export([read_config/0]).

-spec read_config() -> {error, enoent}.
read_config() -> {error, enoent}.
