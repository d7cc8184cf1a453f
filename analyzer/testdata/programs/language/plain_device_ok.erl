%% Holds: printing to the node's own devices tells no process of the program anything.
-module(plain_device_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    register(device, self()),
    io:format(standard_error, "~p~n", [device]),
    receive {io_request, _, _, _} -> ?soter_error(asked) after 0 -> ok end.
