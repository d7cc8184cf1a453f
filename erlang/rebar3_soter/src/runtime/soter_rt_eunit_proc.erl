%% @doc The console keeps no output, so ?capturedOutput has none to give.
-module(soter_rt_eunit_proc).

-export([get_output/0]).

-spec get_output() -> no_return().
get_output() -> soter_rt:stop("?capturedOutput").
