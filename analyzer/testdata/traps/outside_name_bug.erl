%% Breaks: the outside world is told of a registered name, and sends to it.
-module(outside_name_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    register(me, self()),
    gen_server:cast(rex, {cast, erlang, send, [me, hello], group_leader()}),
    receive hello -> ?soter_error(reached) end.
