%% Breaks: the relayed message overtakes the link, so the unlink finds nothing to remove.
-module(unlink_relayed_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Main = self(),
    Worker = spawn(fun() -> receive stop -> unlink(Main), exit(done) end end),
    Relay = spawn(fun() -> receive go -> Worker ! stop end end),
    link(Worker),
    Relay ! go,
    receive {'EXIT', Worker, _} -> ?soter_error(told) end.
