%% @doc Where the order of a map's keys makes no difference to the logger.
-module(soter_rt_logger_server).

-export([sanity_check/2, diffs/2]).

-spec sanity_check(term(), term()) -> term().
sanity_check(Owner, Config) -> soter_fresh_logger:check(logger_server, sanity_check, [Owner, Config]).

-spec diffs(map(), map()) -> {map(), map()}.
diffs(Old, New) -> soter_rt:surely(fun() -> soter_rt:original(logger_server, diffs, [Old, New]) end).
