%% The name is registered.
-module(bad_send_ok).
-export([main/0]).
-soter({check, bad_send}).

main() ->
    register(desk, self()),
    desk ! hello.
