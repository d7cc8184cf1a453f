%% Of two readings of the clock, only the one that finds it late is told.
-module(lease).
-export([main/0]).
-include("soter.hrl").

main() ->
    Granted = erlang:monotonic_time(second),
    io:format("granted~n"),
    ?soter_assert(erlang:monotonic_time(second) - Granted < 2).
