%% Breaks: clients that name one requester share the lock.
-module(global_lock_bug).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inside >= 2").

main() -> [spawn(fun client/0) || _ <- lists:seq(1, ?any_nat())].

client() -> global:trans({schema, migration}, fun() -> ?label(inside) end).
