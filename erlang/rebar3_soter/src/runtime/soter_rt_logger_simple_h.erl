%% @doc The handler that a node has until it has a default one writes to the console.
-module(soter_rt_logger_simple_h).

-export([log/2]).

-spec log(logger:log_event(), map()) -> ok.
log(_, _) -> ok.
