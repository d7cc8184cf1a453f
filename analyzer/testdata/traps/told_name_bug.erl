%% Breaks: each candidate registers the pid that it is told, which is its own.
%% The second can do so once the first has given the name up.
-module(told_name_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("leader >= 2").

main() ->
    [spawn(fun candidate/0) || _ <- lists:seq(1, ?any_nat())].

candidate() ->
    self() ! {you, self()},
    receive
        {you, Me} when Me =:= self() ->
            register(leader, Me),
            unregister(leader),
            ?label(leader)
    end.
