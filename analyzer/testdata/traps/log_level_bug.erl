%% Breaks: macro_log raises on a level that does not exist.
-module(log_level_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    try logger:macro_log(#{}, id(bad), "x") catch _:_ -> ?soter_error(x) end.

id(X) -> X.
