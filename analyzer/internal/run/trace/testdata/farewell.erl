%% A call written by hand, to a process that waits for the caller's end.
-module(farewell).
-export([main/0]).
-soter({check, deadlock}).

main() ->
    Main = self(),
    {Worker, Ref} = spawn_monitor(fun() -> worker(Main) end),
    receive {'DOWN', Ref, process, Worker, _} -> ok end.

worker(Boss) ->
    Ref = monitor(process, Boss),
    Boss ! {Ref, may_i_go},
    receive
        {Ref, yes} -> ok;
        {'DOWN', Ref, process, _, _} -> ok
    end.
