%% A server that must be initialised exactly once. Control flow alone cannot rule
%% out a second init; counting the messages does.
-module(parikh).

-include_lib("rebar3_soter/include/soter.hrl").

-export([main/0]).

main() ->
    Server = spawn(fun uninitialised/0),
    Server ! {init, self(), a},
    receive ready -> Server ! {set, b} end,
    Server ! {get, self()},
    receive {value, Value} -> Value end.

uninitialised() ->
    receive
        {init, From, Value} ->
            From ! ready,
            serve(Value)
    end.

serve(Value) ->
    receive
        {init, _From, _Value} ->
            ?soter_error(initialised_twice);
        {set, New} ->
            serve(New);
        {get, From} ->
            From ! {value, Value},
            serve(Value)
    end.
