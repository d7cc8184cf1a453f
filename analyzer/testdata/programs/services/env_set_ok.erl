%% Holds: a key that is set after loading keeps its value.
-module(env_set_ok).
-export([main/0]).
-include("soter.hrl").

main() ->
    ok = application:load(shop),
    application:set_env(shop, colour, red),
    ?soter_assert(application:get_env(shop, colour) =:= {ok, red}).
