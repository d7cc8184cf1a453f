%% Breaks: the only heir without data is none.
-module(bad_heir_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, crash}).

main() ->
    ets:new(store, [{heir, nobody}]).
