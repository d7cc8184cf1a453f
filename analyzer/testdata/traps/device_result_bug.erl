%% Breaks: io:format returns what the device answers.
-module(device_result_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Device = spawn(fun() -> receive {io_request, From, Tag, _} -> From ! {io_reply, Tag, done} end end),
    ?soter_assert(io:format(Device, "x", []) =:= ok).
