%% Breaks: only the messages of one sender keep their order, so the relayed one may come first.
-module(overtaken_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Receiver = spawn(fun() -> receive direct -> ok; relayed -> ?soter_error(overtaken) end end),
    Relay = spawn(fun() -> receive go -> Receiver ! relayed end end),
    Receiver ! direct,
    Relay ! go.
