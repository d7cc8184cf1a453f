%% Breaks: the first process is inside main/0 too.
-module(entry_region_bug).
-export([main/0]).
-include("soter.hrl").

-soter({at_most, 1, main/0}).

main() ->
    case get(second) of
        undefined -> spawn(fun() -> put(second, true), main() end);
        true -> ok
    end,
    receive stop -> ok end.
