%% Breaks: a worker that skips the first receive has none that matches config.
-module(skipped_receive_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() -> spawn(fun() -> work(?any_bool()) end) ! config.

work(true) -> receive config -> loop() end;
work(false) -> loop().

loop() -> receive job -> loop() end.
