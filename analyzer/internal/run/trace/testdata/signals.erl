%% Exit signals, timers, a record and a Peano input.
-module(signals).
-export([main/0]).
-include("soter.hrl").

-record(job, {size, owner}).

main() ->
    process_flag(trap_exit, true),
    Worker = spawn_link(fun worker/0),
    Worker ! #job{size = ?any_peano(), owner = self()},
    receive started -> erlang:send_after(50, self(), deadline) end,
    receive deadline -> exit(Worker, kill) end,
    receive {'EXIT', Worker, Why} -> ?soter_assert(Why =:= normal) end.

worker() ->
    receive #job{size = {s, {s, _}}, owner = Owner} -> Owner ! started end.
