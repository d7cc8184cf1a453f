%% Wrong on purpose. The server replies to the second field of a message, and the
%% client puts an atom there.
-module(unsafe_send).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

main() ->
    Server = spawn(fun echo/0),
    Server ! {hello, self()},
    Server ! {hello, world}.

echo() ->
    receive
        {Word, To} ->
            ?soter_assert(is_pid(To)),
            To ! Word,
            echo()
    end.
