%% Breaks: fun_info shows what a fun has captured.
-module(fun_env_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    P = spawn(fun() -> receive _ -> ?soter_error(reached) end end),
    {env, [Q]} = erlang:fun_info(fun(X) -> X =:= P end, env),
    Q ! x.
