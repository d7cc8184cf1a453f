%% The controller is busy stopping the application, so a call from stop/1 times out.
-module(app_stop_env_bug).
-include("soter.hrl").
-export([main/0, start/2, stop/1]).

main() ->
    ok = application:load({application, app_stop_env_bug, [{mod, {?MODULE, []}}]}),
    ok = application:start(app_stop_env_bug),
    application:stop(app_stop_env_bug).

start(_, _) -> {ok, spawn_link(fun() -> receive stop -> ok end end)}.

stop(_) ->
    try application:set_env(app_stop_env_bug, key, 1)
    catch exit:_ -> ?soter_error(late)
    end.
