%% Breaks: stopping an application kills a process that it started and did not link.
-module(app_stop_bug).
-export([main/0, start/2, stop/1]).
-include("soter.hrl").

main() ->
    register(main, self()),
    Earlier = spawn(fun idle/0),
    ok = application:load({application, till, [{mod, {?MODULE, []}}]}),
    ok = application:start(till),
    Ref = receive {stray, Stray} -> monitor(process, element(2, {Earlier, Stray})) end,
    ok = application:stop(till),
    receive {'DOWN', Ref, process, _, _} -> ?soter_error(killed) end.

start(normal, []) ->
    main ! {stray, spawn(fun idle/0)},
    {ok, spawn_link(fun idle/0)}.

stop(_) -> ok.

idle() -> receive never -> ok end.
