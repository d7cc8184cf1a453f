%% Holds: an alias for a reply lets one message through.
-module(first_reply_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    Alias = alias([reply]),
    [spawn(fun() -> Alias ! answer end) || _ <- [1, 2]],
    receive answer -> receive answer -> ?soter_error(second) end end.
