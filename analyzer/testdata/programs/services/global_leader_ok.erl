%% Holds: the holder of the name never ends, so it is the only leader.
-module(global_leader_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("leading >= 2").

main() -> [spawn(fun candidate/0) || _ <- lists:seq(1, ?any_nat())].

candidate() ->
    case global:register_name(leader, self()) of
        yes -> ?label(leading);
        no -> ok
    end,
    receive never -> ok end.
