%% Holds: the end of a temporary application stops no other.
-module(app_vital_ok).
-export([main/0, start/2, stop/1]).
-include("soter.hrl").

main() ->
    ok = application:load({application, store, [{mod, {?MODULE, store}}]}),
    ok = application:load({application, till, [{mod, {?MODULE, till}}]}),
    ok = application:start(store),
    application:start(till, temporary).

start(normal, store) -> {ok, spawn_link(fun() -> receive never -> ok end end), store};
start(normal, till) -> {ok, spawn_link(fun() -> exit(broken) end), till}.

stop(store) -> ?soter_error(stopped);
stop(till) -> ok.
