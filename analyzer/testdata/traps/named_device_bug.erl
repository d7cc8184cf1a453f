%% Breaks: io:format sends its request to the process that has the name.
-module(named_device_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    register(device, self()),
    spawn(fun() -> io:format(device, "text", []) end),
    receive {io_request, _, _, _} -> ?soter_error(asked) end.
