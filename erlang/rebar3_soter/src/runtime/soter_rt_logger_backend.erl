%% @doc Where an event ends on a node that is spared the logger. See soter_fresh_logger.
-module(soter_rt_logger_backend).

-export([log_allowed/3]).

-spec log_allowed(logger:log_event(), term(), map()) -> ok.
log_allowed(Event, spared, _) -> soter_fresh_logger:swallow(Event);
log_allowed(Event, Table, Config) -> soter_rt:original(logger_backend, log_allowed, [Event, Table, Config]).
