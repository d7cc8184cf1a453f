%% Breaks: a worker that only sends, for ever, comes to no receive.
-module(deaf_ticker_bug).
-export([main/0]).
-include("soter.hrl").

-soter({check, unreceived}).

main() ->
    Sink = spawn(fun sink/0),
    spawn(fun() -> work(?any_bool(), Sink) end) ! stop.

work(true, _) -> receive stop -> ok end;
work(false, Sink) -> Sink ! tick, work(false, Sink).

sink() -> receive tick -> sink() end.
