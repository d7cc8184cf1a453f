%% Wrong on purpose. The server replies to the second field of a message, and the
%% client puts an atom there, which nobody registers.
-module(unsafe_send).

-export([main/0]).

-soter({check, bad_send}).

main() ->
    Server = spawn(fun echo/0),
    Server ! {hello, self()},
    Server ! {hello, world}.

echo() ->
    receive
        {Word, To} ->
            To ! Word,
            echo()
    end.
