%% Breaks: a device learns the pid of whoever prints to it.
-module(device_answers_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    io:format(spawn(fun device/0), "text", []),
    receive hello -> ?soter_error(reached) end.

device() -> receive {io_request, From, Tag, _} -> From ! hello, From ! {io_reply, Tag, ok} end.
