%% @doc The host has a name, but no network.
-module(soter_rt_net_adm).

-export([localhost/0]).

-spec localhost() -> string().
localhost() -> element(2, inet:gethostname()).
