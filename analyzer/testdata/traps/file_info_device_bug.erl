%% Breaks: read_file_info asks a device that it is given.
-module(file_info_device_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    file:read_file_info(spawn(fun() -> receive {file_request, _, _, _} -> ?soter_error(reached) end end)).
