%% Breaks: a device that has passed through a shapeless term learns its caller.
-module(device_shapeless_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Device = spawn(fun() -> receive {io_request, From, _, _} -> From ! hello end end),
    catch io:format(element(1, erlang:append_element({Device}, rand:uniform(3))), "x", []),
    receive hello -> ?soter_error(reached) end.
