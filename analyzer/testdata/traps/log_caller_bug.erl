%% Breaks: the fun that makes a log message runs in the caller.
-module(log_caller_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    logger:error(fun(_) -> put(key, set), "x" end, []),
    ?soter_assert(get(key) =:= undefined).
