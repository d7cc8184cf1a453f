%% Breaks: one answer too few is awaited.
-module(seq_join_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("working >= 1, done >= 1").

main() ->
    N = ?any_nat(),
    Parent = self(),
    [spawn(fun() -> ?label(working), Parent ! finished end) || _ <- lists:seq(1, N)],
    [receive finished -> ok end || _ <- lists:seq(2, N)],
    ?label(done).
