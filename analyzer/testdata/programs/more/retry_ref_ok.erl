%% Holds: only the reply that carries the current reference is accepted, and the
%% server takes the requests in order, so it has none left by then.
-module(retry_ref_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("serving >= 1, finished >= 1").

main() ->
    Server = spawn(fun serve/0),
    ask(Server),
    ?label(finished).

ask(Server) ->
    Ref = make_ref(),
    Server ! {ask, self(), Ref},
    receive {answer, Ref} -> ok after 10 -> ask(Server) end.

serve() ->
    receive {ask, From, Ref} -> ?label(serving), From ! {answer, Ref} end,
    serve().
