%% Holds: N workers are started and N answers awaited.
-module(seq_join_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    N = ?any_nat(),
    Parent = self(),
    [spawn(fun() -> ?label(working), Parent ! finished end) || _ <- lists:seq(1, N)],
    [receive finished -> ok end || _ <- lists:seq(1, N)],
    ?label(done).
