%% Holds: each client is its own requester.
-module(global_lock_ok).
-export([main/0]).
-include("soter.hrl").

-uncoverable("inside >= 2").

main() -> [spawn(fun client/0) || _ <- lists:seq(1, ?any_nat())].

client() -> global:trans({schema, self()}, fun() -> ?label(inside) end).
