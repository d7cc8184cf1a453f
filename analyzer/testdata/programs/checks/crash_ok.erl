%% A shutdown is no crash.
-module(crash_ok).
-export([main/0]).
-soter({check, crash}).

main() -> spawn(fun() -> exit({shutdown, done}) end).
