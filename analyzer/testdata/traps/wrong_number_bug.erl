%% Breaks: the reply never has the number that the receive waits for.
-module(wrong_number_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    N = ?any_nat(),
    self() ! {reply, N + 1},
    receive {reply, N} -> ok end.
