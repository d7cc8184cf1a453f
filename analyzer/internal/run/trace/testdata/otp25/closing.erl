%% An application that calls its controller while stopping. On OTP 29 the controller is not blocked.
-module(closing).
-export([main/0, start/2, stop/1, init/1]).
-soter({check, deadlock}).

main() ->
    ok = application:load({application, closing, [{mod, {?MODULE, []}}]}),
    ok = application:start(closing),
    application:stop(closing).

start(normal, []) -> supervisor:start_link(?MODULE, tree).

stop(_State) -> application:unset_env(closing, open).

init(tree) -> {ok, {#{}, []}}.
