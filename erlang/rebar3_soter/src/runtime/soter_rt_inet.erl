%% @doc The host has a name, but no network.
-module(soter_rt_inet).

-export([gethostname/0]).

-spec gethostname() -> {ok, string()}.
gethostname() -> {ok, soter_rt:vague("the name of the host", "localhost")}.
