%% Breaks: a leader gives the name back before it leads.
-module(global_leader_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("leading >= 2").

main() -> [spawn(fun candidate/0) || _ <- lists:seq(1, ?any_nat())].

candidate() ->
    case global:register_name(leader, self()) of
        yes -> global:unregister_name(leader), ?label(leading);
        no -> ok
    end,
    receive never -> ok end.
