%% Breaks: the pid comes back from the environment.
-module(app_env_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    P = spawn(fun() -> receive _ -> ?soter_error(reached) end end),
    application:set_env(a, b, P),
    {ok, Q} = application:get_env(a, b), Q ! x.
