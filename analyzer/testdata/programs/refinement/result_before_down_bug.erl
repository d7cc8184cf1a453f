%% Breaks: a timer is not ordered with the end of the process that set it.
-module(result_before_down_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    spawn_monitor(fun() -> erlang:send_after(0, Main, result) end),
    receive
        result -> ok;
        {'DOWN', _, _, _, _} -> ?soter_error(no_result)
    end.
