%% Breaks: the fun in the environment is given a large number.
-module(env_fun_bug).
-export([main/0, take/1]).
-include("soter.hrl").

main() ->
    ok = application:load(shop),
    {ok, Take} = application:get_env(shop, ?MODULE),
    Take(100).

take(N) -> ?soter_assert(N < 10).
