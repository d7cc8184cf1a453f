%% Breaks: the message follows the first monitor only, so the second may come too late.
-module(late_second_monitor_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Worker = spawn(fun() -> receive stop -> receive relayed -> exit(done) end end end),
    Relay = spawn(fun() -> receive go -> Worker ! relayed end end),
    watch(Worker, Relay, first).

watch(Worker, Relay, Turn) ->
    monitor(process, Worker),
    case Turn of
        first -> Worker ! stop, watch(Worker, Relay, second);
        second -> Relay ! go, receive {'DOWN', _, _, _, noproc} -> ?soter_error(late) end
    end.
