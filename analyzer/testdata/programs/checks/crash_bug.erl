%% Any reason but normal and a shutdown is a crash.
-module(crash_bug).
-export([main/0]).
-soter({check, crash}).

main() -> spawn(fun() -> exit({stopped, done}) end).
