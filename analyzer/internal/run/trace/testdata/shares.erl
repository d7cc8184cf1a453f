%% A crash in the server of a dependency.
-module(shares).
-export([main/0]).
-soter({check, crash}).

main() ->
    {ok, _} = tally:start(),
    tally:ask(4 - tally:ask(3)).
