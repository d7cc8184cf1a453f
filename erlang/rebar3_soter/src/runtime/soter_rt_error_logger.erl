%% @doc The node was started without the flag +W.
-module(soter_rt_error_logger).

-export([warning_map/0]).

-spec warning_map() -> warning.
warning_map() -> warning.
