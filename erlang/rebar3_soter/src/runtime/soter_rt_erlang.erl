%% @doc What the VM tells of itself and of its modules.
-module(soter_rt_erlang).

-compile({no_auto_import, [module_loaded/1, statistics/1, nodes/2, monitor_node/2, check_old_code/1, halt/0, halt/1, halt/2]}).

-export([get_module_info/1, get_module_info/2, module_loaded/1, loaded/0, system_info/1, system_flag/2,
         system_monitor/0, system_monitor/2, statistics/1, memory/0, memory/1, nodes/2, get_cookie/0, ports/0, display/1,
         monitor_node/2, check_old_code/1, external_size/1, halt/0, halt/1, halt/2]).

-spec get_module_info(module()) -> [{atom(), term()}].
get_module_info(Module) ->
    [{Key, get_module_info(Module, Key)} || Key <- [module, exports, attributes, compile, md5]].

-spec get_module_info(module(), atom()) -> term().
get_module_info(Module, module) ->
    Module;
get_module_info(Module, exports) ->
    Own = [Export || {Name, _} = Export <- soter_rt:exports(Module), Name =/= module_info],
    _ = length(Own) > 1 andalso soter_rt:guess("the order of a module's exports"),
    Own ++ [{module_info, 0}, {module_info, 1}];
get_module_info(Module, Key) when Key =:= attributes; Key =:= compile; Key =:= md5 ->
    case soter_rt:ask({module_info, Module}) of
        {ok, Info} when Key =:= attributes -> element(2, lists:keyfind(Key, 1, Info));
        {ok, Info} -> soter_rt:vague("how a module was compiled", element(2, lists:keyfind(Key, 1, Info)));
        _ -> soter_rt:stop(atom_to_list(Module) ++ ":module_info/1")
    end;
get_module_info(_, native) ->
    false;
get_module_info(Module, Key) when Key =:= functions; Key =:= nifs; Key =:= native_addresses ->
    soter_rt:stop(atom_to_list(Module) ++ ":module_info/1");
get_module_info(Module, Key) ->
    error(badarg, [Module, Key]).

%% As in a release, every module that can be loaded is.
-spec module_loaded(module()) -> boolean().
module_loaded(Module) when is_atom(Module) ->
    case soter_rt:ask({module, Module}) of
        {ok, _} -> true;
        error -> soter_fresh_generated:is_loaded(Module);
        unknown -> soter_rt:stop("whether " ++ atom_to_list(Module) ++ " can be loaded")
    end;
module_loaded(Other) ->
    error(badarg, [Other]).

-spec loaded() -> [module()].
loaded() ->
    case soter_rt:ask(project_modules) of
        unknown -> soter_rt:stop("erlang:loaded/0");
        Modules -> soter_rt:guess("the modules that are loaded", Modules)
    end.

-spec system_info(term()) -> term().
system_info(otp_release) -> integer_to_list(soter_rt:release());
system_info(machine) -> "BEAM";
system_info(Key) when Key =:= smp_support; Key =:= threads -> true;
system_info(creation) -> 0;
system_info(wordsize) -> 4 * soter_rt:between(1, 2, 2);
system_info(scheduler_id) -> soter_rt:between(1, 1024, 1);
system_info(os_type) -> {unix, soter_rt:vague("the kind of Unix", linux)};
system_info(Key) when Key =:= dist_ctrl; Key =:= multi_scheduling_blockers -> [];
system_info(dist) -> soter_rt:vague("erlang:system_info(dist)", <<>>);
system_info(start_time) -> soter_rt:vague("erlang:system_info(start_time)", 0);
system_info(Key) when is_atom(Key) -> of_this_machine("erlang:system_info(" ++ atom_to_list(Key) ++ ")", fact(Key));
system_info({wordsize, Kind}) when Kind =:= internal; Kind =:= external -> system_info(wordsize);
system_info(_) -> soter_rt:stop("erlang:system_info/1").

%% A setting steers programs, so it is a guess. A measurement is mostly just reported.
-spec of_this_machine(string(), {setting | measurement, term()} | unknown) -> term().
of_this_machine(What, {setting, Value}) -> soter_rt:guess(What, Value);
of_this_machine(What, {measurement, Value}) -> soter_rt:vague(What, Value);
of_this_machine(What, unknown) -> soter_rt:stop(What).

-spec fact(atom()) -> {setting | measurement, term()} | unknown.
fact(Key) ->
    Erts = integer_to_list(soter_rt:release() - 12) ++ ".0",
    Settings = #{schedulers => 2, schedulers_online => 2, dirty_cpu_schedulers => 2,
                 dirty_cpu_schedulers_online => 2, dirty_io_schedulers => 10, logical_processors => 2,
                 logical_processors_online => 2, logical_processors_available => 2, thread_pool_size => 1,
                 endian => little, os_version => {6, 1, 0}, version => Erts,
                 process_limit => 262144, port_limit => 65536, atom_limit => 1048576, ets_limit => 8192,
                 kernel_poll => true, multi_scheduling => enabled, debug_compiled => false, build_type => opt,
                 emu_type => opt, emu_flavor => jit, time_correction => true, time_offset => final,
                 time_warp_mode => case soter_rt:release() of 25 -> no_time_warp; _ -> multi_time_warp end,
                 fullsweep_after => {fullsweep_after, 65535}, min_heap_size => {min_heap_size, 233},
                 min_bin_vheap_size => {min_bin_vheap_size, 46422}, backtrace_depth => 8, heap_type => private,
                 compat_rel => soter_rt:release(), dist_buf_busy_limit => 1048576, modified_timing_level => undefined,
                 system_architecture => "x86_64-pc-linux-gnu", driver_version => "3.3", nif_version => "2.16",
                 dynamic_trace => none, trace_control_word => 0, scheduler_bind_type => unbound,
                 scheduler_bindings => {unbound, unbound}, message_queue_data => on_heap, port_parallelism => false},
    Measurements = #{process_count => 50, port_count => 2, atom_count => 10000, ets_count => 20, cpu_topology => undefined,
                     garbage_collection => [{max_heap_size, 0}, {min_bin_vheap_size, 46422}, {min_heap_size, 233},
                                            {fullsweep_after, 65535}],
                     system_version => "Erlang/OTP " ++ system_info(otp_release) ++ " [erts-" ++ Erts ++ "]\n"},
    case {Settings, Measurements} of
        {#{Key := Value}, _} -> {setting, Value};
        {_, #{Key := Value}} -> {measurement, Value};
        _ -> unknown
    end.

-spec system_flag(atom(), term()) -> term().
system_flag(system_logger, Logger) ->
    soter_rt:atomically(fun() -> swap(system_logger, logger, Logger) end);
system_flag(backtrace_depth, Depth) when is_integer(Depth), Depth >= 0 ->
    soter_rt:guess("the depth of stack traces", soter_rt:atomically(fun() -> swap(backtrace_depth, 8, Depth) end));
system_flag(scheduler_wall_time, Flag) when is_boolean(Flag) ->
    _ = Flag andalso soter_rt:stop("measuring the schedulers"),
    false;
system_flag(_, _) ->
    soter_rt:stop("erlang:system_flag/2").

%% The VM may also never have anything to report.
-spec system_monitor(pid(), [term()]) -> term().
system_monitor(Pid, Options) ->
    soter_rt:guess("erlang:system_monitor/2", soter_rt:atomically(fun() -> swap(system_monitor, undefined, {Pid, Options}) end)).

-spec system_monitor() -> term().
system_monitor() -> soter_rt:atomically(fun() -> soter_rt:load(system_monitor, undefined) end).

-spec swap(atom(), term(), term()) -> term().
swap(Key, Default, New) ->
    Old = soter_rt:load(Key, Default),
    ok = soter_rt:store(Key, New),
    Old.

-spec statistics(atom()) -> term().
statistics(wall_clock) ->
    Now = erlang:monotonic_time(millisecond),
    {measured(Now), measured(Now - soter_rt:atomically(fun() -> swap(wall_clock, 0, Now) end))};
statistics(Key) when Key =:= runtime; Key =:= reductions; Key =:= exact_reductions -> {measured(100), measured(0)};
statistics(Key) when Key =:= run_queue; Key =:= total_run_queue_lengths; Key =:= total_run_queue_lengths_all -> measured(0);
statistics(Key) when Key =:= total_active_tasks; Key =:= total_active_tasks_all -> measured(1);
statistics(context_switches) -> {measured(100), 0};
statistics(garbage_collection) -> {measured(100), measured(100000), 0};
statistics(io) -> {{input, measured(0)}, {output, measured(0)}};
statistics(run_queue_lengths) -> measured([0, 0, 0]);
statistics(Key) when Key =:= scheduler_wall_time; Key =:= scheduler_wall_time_all -> undefined;
statistics(_) -> soter_rt:stop("erlang:statistics/1").

-spec measured(Value) -> Value.
measured(Value) -> soter_rt:vague("a measurement of the VM", Value).

-spec memory() -> [{atom(), non_neg_integer()}].
memory() ->
    [{Kind, measured(Kilobytes * 1024)}
     || {Kind, Kilobytes} <- [{total, 16000}, {processes, 4000}, {processes_used, 4000}, {system, 12000}, {atom, 300},
                              {atom_used, 280}, {binary, 100}, {code, 5000}, {ets, 400}]].

-spec memory(atom() | [atom()]) -> term().
memory(Kinds) when is_list(Kinds) ->
    [{Kind, memory(Kind)} || Kind <- Kinds];
memory(Kind) ->
    case lists:keyfind(Kind, 1, memory()) of
        {_, Bytes} -> Bytes;
        false -> error(badarg, [Kind])
    end.

-spec nodes(term(), map()) -> [].
nodes(Kinds, #{}) ->
    _ = erlang:nodes(Kinds) =:= [] orelse soter_rt:stop("erlang:nodes/2"),
    [].

-spec monitor_node(node(), boolean()) -> true.
monitor_node(Node, Flag) -> Node =:= node() andalso is_boolean(Flag) orelse soter_rt:stop("erlang:monitor_node/2").

-spec check_old_code(module()) -> false.
check_old_code(Module) when is_atom(Module) -> false;
check_old_code(Other) -> error(badarg, [Other]).

-spec get_cookie() -> nocookie.
get_cookie() -> nocookie.

-spec ports() -> [].
ports() -> soter_rt:guess("the ports of the node", []).

-spec display(term()) -> true.
display(_) -> true.

%% The plugin cannot be asked about a pid, a reference or a fun.
-spec external_size(term()) -> pos_integer().
external_size(Term) ->
    case soter_rt:ask({native, erlang, external_size, [Term]}) of
        {return, Size} -> Size;
        _ -> soter_rt:guess("erlang:external_size/1", byte_size(term_to_binary(Term)))
    end.

-spec halt() -> no_return().
halt() -> soter_rt:stop("erlang:halt/0").

-spec halt(term()) -> no_return().
halt(_) -> soter_rt:stop("erlang:halt/1").

-spec halt(term(), term()) -> no_return().
halt(_, _) -> soter_rt:stop("erlang:halt/2").
