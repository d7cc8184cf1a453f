%% Holds: the header is the oldest message, and the receive takes it.
-module(skipped_header_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Reader = spawn(fun reader/0),
    Reader ! {header, ?any_nat()},
    Reader ! body.

reader() ->
    receive
        {header, Size} when Size >= 0 -> ok;
        body -> ?soter_error(no_header)
    end.
