%% With end_per_suite alone, init_per_suite is called all the same.
-module(lone_end_SUITE).
-compile([export_all, nowarn_export_all]).
-include_lib("common_test/include/ct.hrl").

all() -> [a].
end_per_suite(_) -> ok.
a(_) -> ok.
