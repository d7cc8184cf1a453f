%% The worker takes the message.
-module(unreceived_ok).
-export([main/0]).
-soter({check, unreceived}).

main() -> spawn(fun() -> receive {job, _} -> ok end end) ! {job, 1}.
