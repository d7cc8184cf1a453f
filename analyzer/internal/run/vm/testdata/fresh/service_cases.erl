-module(service_cases).
-compile([export_all, nowarn_export_all]).

not_distributed() ->
    [node(), nodes(), is_alive(), erlang:get_cookie(), net_kernel:monitor_nodes(true), net_kernel:monitor_nodes(false, [nodedown_reason]),
     net_kernel:monitor_nodes(true, #{node_type => all}), net_kernel:get_net_ticktime(), monitor_node(node(), true), erlang:system_info(dist_ctrl)].

groups() ->
    {ok, Scope} = pg:start(scope),
    {Pid, Monitor} = spawn_monitor(fun() -> receive stop -> ok end end),
    Joined = [pg:join(scope, group, Pid), pg:get_members(scope, group) =:= [Pid], pg:leave(scope, other, Pid)],
    Pid ! stop,
    receive {'DOWN', Monitor, _, _, _} -> timer:sleep(20) end,
    {Joined, pg:get_local_members(scope, group), gen_server:stop(Scope)}.

global_names() ->
    {ok, Server} = gen_server:start({global, name}, shop, server, []),
    [global:register_name(name, self()), global:whereis_name(name) =:= Server, gen_server:call({global, name}, fun() -> 1 end),
     global:registered_names(), gen_server:stop({global, name}), global:whereis_name(name)].

global_locks() ->
    [global:set_lock({lock, a}), global:set_lock({lock, b}, [node()], 0), global:del_lock({lock, a}), global:trans({lock, b}, fun() -> done end)].

remote_calls() ->
    [rpc:call(node(), lists, seq, [1, 2]), rpc:call(node(), erlang, exit, [a], 1000), rpc:block_call(node(), erlang, abs, [-1]),
     rpc:multicall(erlang, abs, [-1]), rpc:cast(node(), erlang, send, [self(), cast]), spy:next(), rpc:yield(rpc:async_call(node(), erlang, abs, [-2])),
     erpc:call(node(), fun() -> 1 end, 1000), spy:outcome(fun() -> erpc:call(node(), erlang, throw, [a]) end), erpc:multicall([node()], erlang, abs, [-3])].

seeded() ->
    _ = rand:seed(exsss, {1, 2, 3}),
    {rand:uniform(1000), rand:uniform(), element(1, rand:uniform_s(10, rand:seed_s(exrop, 7)))}.

seeded_by_the_clock() -> _ = rand:seed(exsplus), rand:uniform(1).
