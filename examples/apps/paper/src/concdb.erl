%% A key-value server for any number of clients. Having granted a key it waits for
%% that client's value, so two clients are never writing at once.
-module(concdb).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("writing >= 2").

main() ->
    Db = spawn(fun() -> serve([]) end),
    start_clients(?any_nat(), Db).

start_clients(0, _Db) ->
    ok;
start_clients(N, Db) ->
    spawn(fun() -> client(?any_nat(), Db) end),
    start_clients(N - 1, Db).

client(0, _Db) ->
    ok;
client(Requests, Db) ->
    case ?SoterOneOf([insert, lookup]) of
        insert -> insert(Db, ?any_nat(), ?any_nat());
        lookup -> lookup(Db, ?any_nat())
    end,
    client(Requests - 1, Db).

insert(Db, Key, Value) ->
    Db ! {claim, self(), Key},
    receive
        granted ->
            ?label(writing),
            Db ! {value, self(), Value},
            ok;
        taken ->
            taken
    end.

lookup(Db, Key) ->
    Db ! {lookup, self(), Key},
    receive {result, Result} -> Result end.

serve(Rows) ->
    receive
        {claim, Client, Key} ->
            serve(claim(find(Key, Rows), Client, Key, Rows));
        {lookup, Client, Key} ->
            Client ! {result, find(Key, Rows)},
            serve(Rows)
    end.

claim(none, Client, Key, Rows) ->
    Client ! granted,
    receive {value, Client, Value} -> [{Key, Value} | Rows] end;
claim({ok, _}, Client, _Key, Rows) ->
    Client ! taken,
    Rows.

find(_Key, []) -> none;
find(Key, [{Key, Value} | _]) -> {ok, Value};
find(Key, [_ | Rows]) -> find(Key, Rows).
