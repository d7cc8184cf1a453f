%% @doc Every use of a socket or of a name server starts by reading the network's settings.
-module(soter_rt_inet_db).

-export([db_get/1]).

-spec db_get(atom()) -> no_return().
db_get(_) -> soter_rt:stop("the network").
