%% Breaks: sys.config overrides the size in the .app file.
-module(env_file_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    ok = application:load(shop),
    ?soter_assert({application:get_env(shop, size), application:get_env(shop, colour, none)} =:= {{ok, 3}, blue}).
