%% @doc The server of Common Test is not there, and a run must not go on as if it were down.
-module(soter_rt_ct_util).

-export([call/2]).

-spec call(term(), timeout()) -> no_return().
call(_, _) -> soter_rt:stop("a request to the server of Common Test").
