%% A faulty group fails the suite even if it is not used.
-module(unused_group_SUITE).
-compile([export_all, nowarn_export_all]).
-include_lib("common_test/include/ct.hrl").

all() -> [a].
groups() -> [{unused, [], [{group, missing}]}].
a(_) -> ok.
