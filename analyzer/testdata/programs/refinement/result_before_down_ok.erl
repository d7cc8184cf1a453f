%% Holds: a 'DOWN' comes after all that its process has sent.
-module(result_before_down_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Main = self(),
    spawn_monitor(fun() -> Main ! result end),
    receive
        result -> ok;
        {'DOWN', _, _, _, _} -> ?soter_error(no_result)
    end.
