%% Breaks: the logger runs the fun in the caller.
-module(log_fun_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    logger:error(fun(_) -> ?soter_error(ran), "x" end, []).
