%% It waits for one worker too many.
-module(hang_bug).
-export([main/0]).
-soter({check, hang}).

main() ->
    Main = self(),
    [spawn(fun() -> Main ! done end) || _ <- [1, 2]],
    [receive done -> ok end || _ <- [1, 2, 3]].
