%% Breaks: the name of the device is computed.
-module(device_computed_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    register(device1, spawn(fun() -> receive {io_request, _, _, _} -> ?soter_error(reached) end end)),
    io:format(list_to_atom("device" ++ integer_to_list(rand:uniform(1))), "x", []).
