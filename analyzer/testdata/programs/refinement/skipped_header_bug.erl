%% Breaks: the guard passes over a short header.
-module(skipped_header_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Reader = spawn(fun reader/0),
    Reader ! {header, ?any_nat()},
    Reader ! body.

reader() ->
    receive
        {header, Size} when Size >= 1 -> ok;
        body -> ?soter_error(no_header)
    end.
