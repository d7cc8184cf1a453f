%% Breaks: the worker unlinks before it has handled the link, which then still takes effect.
-module(unlink_overtakes_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    process_flag(trap_exit, true),
    Main = self(),
    Table = ets:new(flags, [public]),
    Worker = spawn(fun() -> wait(Table), unlink(Main), exit(done) end),
    link(Worker),
    ets:insert(Table, {go}),
    receive {'EXIT', Worker, _} -> ?soter_error(told) end.

wait(Table) -> ets:member(Table, go) orelse wait(Table).
