%% Breaks: the server replies to the second field of a message, which is a string.
-module(unsafe_send_bug).

-include("soter.hrl").

-export([main/0]).

-soter({check, bad_send}).

main() ->
    Server = spawn(fun echo/0),
    Server ! {hello, self()},
    Server ! {hello, "world"}.

echo() ->
    receive
        {Word, To} ->
            To ! Word,
            echo()
    end.
