%% Breaks: a plain alias lets both through.
-module(first_reply_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Alias = alias(),
    [spawn(fun() -> Alias ! answer end) || _ <- [1, 2]],
    receive answer -> receive answer -> ?soter_error(second) end end.
