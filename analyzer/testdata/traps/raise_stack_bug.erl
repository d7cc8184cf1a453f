%% Breaks: raise returns badarg for a malformed stack trace.
-module(raise_stack_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    try error(x) catch C:R:S -> erlang:raise(C, R, [{nonsense} | S]), ?soter_error(returned) end.
