%% Nothing registers the name.
-module(bad_send_bug).
-export([main/0]).
-soter({check, bad_send}).

main() ->
    register(desk, self()),
    dusk ! hello.
