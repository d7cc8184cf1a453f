%% No receive of the worker matches the message.
-module(unreceived_bug).
-export([main/0]).
-soter({check, unreceived}).

main() -> spawn(fun() -> receive {job, _} -> ok end end) ! {task, 1}.
