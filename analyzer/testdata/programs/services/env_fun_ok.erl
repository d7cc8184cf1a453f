%% Holds: the fun in the environment is given a small number.
-module(env_fun_ok).
-export([main/0, take/1]).
-include("soter.hrl").

main() ->
    ok = application:load(shop),
    {ok, Take} = application:get_env(shop, ?MODULE),
    Take(1).

take(N) -> ?soter_assert(N < 10).
