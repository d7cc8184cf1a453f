%% The server replies to the second field of a message. The only message with an
%% atom there is consumed before the handshake, and the others are sent after it.
-module(safe_send).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

main() ->
    Main = self(),
    Server = spawn(fun() -> greet(Main) end),
    Server ! {hello, world},
    receive ready -> Server ! {hello, self()} end,
    receive hello -> ok end.

greet(Parent) ->
    receive {_Word, _Whom} -> ok end,
    Parent ! ready,
    echo().

echo() ->
    receive
        {Word, To} ->
            ?soter_assert(is_pid(To)),
            To ! Word,
            echo()
    end.
