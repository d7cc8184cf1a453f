%% timer:apply_after with an absurd time returns an error.
-module(timer_too_long_bug).
-export([main/0]).
-include("soter.hrl").

main() -> ?soter_assert(element(1, timer:apply_after(1 bsl 60, m, f, [])) =:= ok).
