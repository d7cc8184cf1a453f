-module(lock).
-export([main/0]).
-include_lib("rebar3_soter/include/soter.hrl").

-uncoverable("critical >= 2").

main() ->
    Lock = spawn(fun free/0),
    spawn(fun() -> client(Lock) end),
    spawn(fun() -> client(Lock) end).

free() ->
    receive {acquire, Client} -> Client ! granted end,
    receive release -> free() end.

client(Lock) ->
    Lock ! {acquire, self()},
    receive granted -> ok end,
    ?label(critical),
    Lock ! release.
