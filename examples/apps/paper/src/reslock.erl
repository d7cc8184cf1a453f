%% A resource behind a lock, and any number of clients that increment the number
%% in it. No two of them are ever between their read and their write.
-module(reslock).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

-uncoverable("critical >= 2").

main() ->
    Cell = start(cell(zero)),
    start_clients(?any_peano(), Cell).

start_clients(zero, _Cell) ->
    ok;
start_clients({s, N}, Cell) ->
    spawn(fun() -> increment(Cell) end),
    start_clients(N, Cell).

increment(Cell) ->
    lock(Cell),
    Value = ask(Cell, read),
    ?label(critical),
    tell(Cell, {write, {s, Value}}),
    unlock(Cell).

%% A resource is a fun from a command to its successor and an outcome.
cell(Value) ->
    fun(read) -> {cell(Value), {reply, Value}};
       ({write, New}) -> {cell(New), noreply}
    end.

start(Resource) -> spawn(fun() -> free(Resource) end).

free(Resource) ->
    receive
        {lock, Owner} ->
            Owner ! {locked, self()},
            owned(Resource, Owner)
    end.

owned(Resource, Owner) ->
    receive
        {command, Owner, Command} ->
            {Next, Outcome} = Resource(Command),
            answer(Owner, Outcome),
            owned(Next, Owner);
        {unlock, Owner} ->
            free(Resource)
    end.

answer(Owner, {reply, Value}) -> Owner ! {answer, self(), Value};
answer(_Owner, noreply) -> ok.

lock(Server) ->
    Server ! {lock, self()},
    receive {locked, Server} -> ok end.

unlock(Server) -> Server ! {unlock, self()}.

tell(Server, Command) -> Server ! {command, self(), Command}.

ask(Server, Command) ->
    tell(Server, Command),
    receive {answer, Server, Value} -> Value end.
