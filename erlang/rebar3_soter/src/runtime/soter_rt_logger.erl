%% @doc Logs without the logger's table, and without reading the clock, on a node
%% that is spared the logger. See soter_fresh_logger.
-module(soter_rt_logger).

-export([tid/0, add_default_metadata/1]).

-spec tid() -> term().
tid() ->
    case soter_fresh_logger:is_up() of
        true -> soter_rt:original(logger, tid, []);
        false -> spared
    end.

-spec add_default_metadata(logger:metadata()) -> logger:metadata().
add_default_metadata(Meta) ->
    case soter_fresh_logger:is_up() of
        true -> soter_rt:original(logger, add_default_metadata, [Meta]);
        false -> maps:merge(#{gl => self()}, Meta)
    end.
