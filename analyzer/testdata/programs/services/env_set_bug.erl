%% Breaks: loading overwrites a key that was set before.
-module(env_set_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    application:set_env(shop, colour, red),
    ok = application:load(shop),
    ?soter_assert(application:get_env(shop, colour) =:= {ok, red}).
