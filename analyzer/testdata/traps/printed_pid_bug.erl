%% Breaks: the printed pid is read back.
-module(printed_pid_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    P = spawn(fun() -> receive _ -> ?soter_error(reached) end end),
    list_to_pid(lists:flatten(io_lib:format("~p", [P]))) ! x.
