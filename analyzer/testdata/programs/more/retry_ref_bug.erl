%% Breaks: the answer to an earlier request is accepted.
-module(retry_ref_bug).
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
    receive {answer, _} -> ok after 10 -> ask(Server) end.

serve() ->
    receive {ask, From, Ref} -> ?label(serving), From ! {answer, Ref} end,
    serve().
