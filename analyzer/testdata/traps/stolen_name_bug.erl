%% Breaks: the name passes to main, and stays when its first holder ends.
-module(stolen_name_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    {Pid, Ref} = spawn_monitor(fun() -> register(post, self()), receive stop -> ok end end),
    unregister(post),
    register(post, self()),
    Pid ! stop,
    receive {'DOWN', Ref, _, _, _} -> ?soter_assert(whereis(post) =/= self()) end.
