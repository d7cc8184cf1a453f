%% Holds: the dependency is started first, and registers the name.
-module(app_start_ok).
-export([main/0, start/2, stop/1]).
-include("soter.hrl").

main() ->
    ok = application:load({application, store, [{mod, {?MODULE, store}}]}),
    ok = application:load({application, till, [{mod, {?MODULE, till}}, {applications, [kernel, store]}]}),
    application:ensure_all_started(till).

start(normal, store) ->
    register(store, self()),
    {ok, spawn_link(fun idle/0)};
start(normal, till) ->
    ?soter_assert(is_pid(whereis(store))),
    {ok, spawn_link(fun idle/0)}.

stop(_) -> ok.

idle() -> receive never -> ok end.
