%% @doc Starts the kernel application with those of its real children that a run needs.
-module(soter_rt_kernel).

-export([start/2, init/1]).

-spec start(term(), []) -> {ok, pid(), []}.
start(_, []) ->
    Logs = soter_fresh_logger:is_up(),
    ok = case Logs of
             true -> logger:internal_init_logger();
             false -> set_default(logger, soter_fresh_logger:default_setting())
         end,
    ok = set_default(connect_all, true),
    {ok, Supervisor} = supervisor:start_link({local, kernel_sup}, kernel, []),
    _ = soter_rt:booted([erl_signal_server]) andalso (ok = erl_signal_handler:start()),
    _ = Logs andalso (ok = logger:add_handlers(kernel)),
    {ok, Supervisor, []}.

%% What a server that is not started here would have set.
-spec set_default(atom(), term()) -> ok.
set_default(Key, Value) ->
    application:set_env(kernel, Key, application:get_env(kernel, Key, Value)).

-spec init([] | safe) -> {ok, {supervisor:sup_flags(), [supervisor:child_spec()]}}.
init(safe) ->
    soter_rt:original(kernel, init, [safe]);
init([]) ->
    application:get_env(kernel, distributed) =:= undefined orelse soter_rt:stop("distributed applications"),
    Children = [#{id => Id, start => Start, type => Type} || {Id, Type, Start, true} <- children()],
    {ok, {#{strategy => one_for_all, intensity => 0, period => 1}, Children}}.

-spec children() -> [{atom(), worker | supervisor, {module(), atom(), [term()]}, Wanted :: boolean()}].
children() ->
    Global = [global_name_server, global_locks, global_names, global_names_ext, global_pid_ids, global_pid_names,
              global_lost_connections, global_node_resources],
    Groups = soter_rt:booted([global_group, global_group_check]),
    Handlers = soter_fresh_logger:is_configured(), % which may use files as they start
    [{rex, worker, {rpc, start_link, []}, soter_rt:booted([rex])},
     {global_name_server, worker, {global, start_link, []}, Groups orelse soter_rt:booted(Global)},
     {global_group, worker, {global_group, start_link, []}, Groups},
     {file_server_2, worker, {file_server, start_link, []}, Handlers orelse soter_rt:booted([file_server_2])},
     {erl_signal_server, worker, {gen_event, start_link, [{local, erl_signal_server}]},
      soter_rt:booted([erl_signal_server])},
     {kernel_refc, worker, {soter_fresh_boot, stand_in, [kernel_refc]}, soter_rt:booted([kernel_refc])},
     {kernel_safe_sup, supervisor, {supervisor, start_link, [{local, kernel_safe_sup}, kernel, safe]},
      Handlers orelse soter_rt:booted([kernel_safe_sup]) orelse is_on(start_pg) orelse is_on(start_disk_log)},
     {logger_sup, supervisor, {logger_sup, start_link, []}, soter_fresh_logger:is_up()},
     {timer_server, worker, {timer, start_link, []}, is_on(start_timer)}].

-spec is_on(atom()) -> boolean().
is_on(Key) -> application:get_env(kernel, Key) =:= {ok, true}.
