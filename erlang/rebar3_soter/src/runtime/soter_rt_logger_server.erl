%% @doc Notices a program that sets up the logger, and says where the order of a map's keys makes no difference.
-module(soter_rt_logger_server).

-export([call/1, sanity_check/2, diffs/2]).

-spec call(tuple()) -> term().
call(Request) ->
    ok = soter_rt:need(logger),
    soter_rt:original(logger_server, call, [Request]).

-spec sanity_check(term(), term()) -> term().
sanity_check(Owner, Config) -> soter_fresh_logger:check(logger_server, sanity_check, [Owner, Config]).

-spec diffs(map(), map()) -> {map(), map()}.
diffs(Old, New) -> soter_rt:surely(fun() -> soter_rt:original(logger_server, diffs, [Old, New]) end).
