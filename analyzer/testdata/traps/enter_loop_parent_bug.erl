%% gen_server:enter_loop exits if its registered parent has ended.
-module(enter_loop_parent_bug).
-export([main/0, init/1, handle_call/3]).
-include("soter.hrl").

main() ->
    Main = self(),
    {_, Ref} = spawn_monitor(fun() ->
        register(enter_loop_parent_p, self()),
        Main ! proc_lib:spawn(fun() -> receive go -> gen_server:enter_loop(?MODULE, [], []) end end) end),
    receive Pid when is_pid(Pid) -> ok end,
    receive {'DOWN', Ref, _, _, _} -> Pid ! go end,
    try gen_server:call(Pid, ping, infinity) catch exit:_ -> ?soter_error(died) end.
init(_) -> ignore.
handle_call(ping, _, S) -> {reply, pong, S}.
