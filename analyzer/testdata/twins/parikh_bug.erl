%% Breaks: the client initialises the server a second time.
-module(parikh_bug).

-include("soter.hrl").

-export([main/0]).

main() ->
    Server = spawn(fun uninitialised/0),
    Server ! {init, self(), a},
    receive ready -> Server ! {init, self(), b} end,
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
