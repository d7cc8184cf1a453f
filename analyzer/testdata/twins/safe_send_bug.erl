%% Breaks: the handshake does not consume the message with an atom for an address.
-module(safe_send_bug).

-include("soter.hrl").

-export([main/0]).

main() ->
    Main = self(),
    Server = spawn(fun() -> greet(Main) end),
    Server ! {hello, world},
    receive ready -> Server ! {hello, self()} end,
    receive hello -> ok end.

greet(Parent) ->
    Parent ! ready,
    echo().

echo() ->
    receive
        {Word, To} ->
            ?soter_assert(is_pid(To)),
            To ! Word,
            echo()
    end.
