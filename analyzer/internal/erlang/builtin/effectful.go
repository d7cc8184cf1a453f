package builtin

// effectful has the primitives whose result depends on more than their arguments.
// Each engine implements them on its own state, and takes from here what is fixed.
// A signature names the [Kind] of each argument.
var effectful = []struct {
	module string
	Row
	signatures string
}{
	// The caller's own state and code.
	{"erlang", Row{}, `self() make_ref() alias() alias(alias_options) group_leader() yield() bump_reductions(integer) garbage_collect()
		get() get(term) get_keys() get_keys(term) put(term,term) erase() erase(term)
		error(term) error(term,term) error(term,term,term) exit(term) throw(term) raise(atom,term,list)
		apply(callback,arguments) apply(module,function,arguments) hibernate(module,function,arguments)
		function_exported(atom,atom,integer) fun_info(fun) fun_info(fun,atom) fun_info_mfa(fun) fun_to_list(fun)
		list_to_pid(list) list_to_ref(list) pid_to_list(pid) ref_to_list(reference) spawn_request_abandon(reference)
		binary_to_existing_atom(binary,atom) list_to_existing_atom(list) unique_integer() unique_integer(list)
		match_spec_test(term,list,atom) display_string(list)`},
	{"erlang", Row{since: 26}, `display_string(atom,list)`},
	{"erlang", Row{since: 28}, `hibernate()`},

	// How the node was built and started.
	{"erlang", Row{}, `node() node(term) nodes() nodes(term) is_alive() universaltime_to_localtime(tuple) localtime_to_universaltime(tuple,atom)
		dt_get_tag() dt_get_tag_data() dt_put_tag(term) dt_spread_tag(atom) dt_restore_tag(term)
		dt_append_vm_tag_data(term) dt_prepend_vm_tag_data(term)`},
	{"erts_internal", Row{}, `garbage_collect(atom) time_unit() perf_counter_unit()`},
	{"erts_debug", Row{}, `size(term) flat_size(term) size_shared(term) same(term,term)`},

	{"erlang", Row{Reads: Clock}, `date() time() now() localtime() universaltime() timestamp()
		monotonic_time() monotonic_time(term) system_time() system_time(term) time_offset() time_offset(term)`},
	{"os", Row{Reads: Clock}, `perf_counter() system_time() system_time(term) timestamp()`},

	{"erlang", Row{Writes: Processes | Signals}, `
		spawn(callback) spawn(node,callback) spawn(module,function,arguments) spawn(node,module,function,arguments)
		spawn_link(callback) spawn_link(node,callback) spawn_link(module,function,arguments) spawn_link(node,module,function,arguments)
		spawn_monitor(callback) spawn_monitor(node,callback) spawn_monitor(module,function,arguments) spawn_monitor(node,module,function,arguments)
		spawn_opt(callback,spawn_options) spawn_opt(node,callback,spawn_options)
		spawn_opt(module,function,arguments,spawn_options) spawn_opt(node,module,function,arguments,spawn_options)
		spawn_request(callback) spawn_request(callback,request_options) spawn_request(module,function,arguments)
		spawn_request(module,function,arguments,request_options) spawn_request(node,module,function,arguments,request_options)`},
	{"erlang", Row{Reads: Processes}, `is_process_alive(pid) processes() garbage_collect(pid)`},
	{"erlang", Row{Reads: Processes, since: 28}, `processes_iterator() processes_next(term)`},
	{"erlang", Row{Reads: Processes | Signals | Registry}, `process_info(pid) process_info(pid,term)`},
	{"erlang", Row{Writes: Processes}, `process_flag(atom,term) group_leader(pid,pid)`},
	{"erts_internal", Row{Reads: Processes, Writes: Signals}, `request_system_task(pid,atom,tuple)`},

	{"erlang", Row{Reads: Registry, Writes: Signals}, `!(destination,term) send(destination,term) send(destination,term,send_options)
		send_nosuspend(destination,term) send_nosuspend(destination,term,list)
		monitor(monitor_type,destination) monitor(monitor_type,destination,monitor_options)`},
	{"erlang", Row{Reads: Processes, Writes: Signals}, `link(pid) unlink(pid) exit(pid,term) exit_signal(pid,term)`},
	{"erlang", Row{Writes: Signals}, `demonitor(reference) demonitor(reference,demonitor_options) unalias(reference)`},

	{"erlang", Row{Reads: Registry}, `whereis(atom) registered()`},
	{"erlang", Row{Reads: Processes, Writes: Registry}, `register(atom,pid) unregister(atom)`},

	{"erlang", Row{Reads: Clock, Writes: Timers}, `
		send_after(integer,destination,term) send_after(integer,destination,term,timer_options)
		start_timer(integer,destination,term) start_timer(integer,destination,term,timer_options)
		cancel_timer(reference) cancel_timer(reference,cancel_options)`},
	{"erlang", Row{Reads: Clock | Timers}, `read_timer(reference) read_timer(reference,read_options)`},

	{"ets", Row{}, `match_spec_compile(list) is_compiled_ms(term) match_spec_run_r(list,term,list)`},
	{"ets", Row{Reads: Tables}, `all() internal_request_all() whereis(atom)`},
	{"ets", Row{Writes: Tables}, `new(atom,table_options) rename(table,atom) setopts(table,table_changes) safe_fixtable(table,atom)`},
	{"ets", Row{Reads: Processes, Writes: Tables | Signals}, `give_away(table,pid,term)`},
	{"ets", Row{Writes: Tables | Objects}, `delete(table)`},
	{"ets", Row{Reads: Tables | Objects}, `info(table) info(table,atom) tab2list(table) slot(table,integer)
		lookup(table,key) member(table,key) lookup_element(table,key,integer) first(table) last(table) next(table,term) prev(table,term)
		match(term) match(table,term) match(table,term,integer) match_object(term) match_object(table,term) match_object(table,term,integer)
		select(term) select(table,list) select(table,list,integer) select_count(table,list)
		select_reverse(term) select_reverse(table,list) select_reverse(table,list,integer)`},
	{"ets", Row{Reads: Tables | Objects, since: 26}, `lookup_element(table,key,integer,term)`},
	{"ets", Row{Reads: Tables | Objects, since: 27}, `first_lookup(table) last_lookup(table) next_lookup(table,term) prev_lookup(table,term)`},
	{"ets", Row{Reads: Tables, Writes: Objects}, `insert(table,objects) insert_new(table,objects) delete_object(table,objects)
		delete(table,key) take(table,key) update_counter(table,key,term) update_counter(table,key,term,tuple) update_element(table,key,term)
		delete_all_objects(table) internal_delete_all(table,term) match_delete(table,term)
		select_delete(table,list) internal_select_delete(table,list) select_replace(table,list)`},
	{"ets", Row{Reads: Tables, Writes: Objects, since: 27}, `update_element(table,key,term,tuple)`},

	{"atomics", Row{Reads: Arrays}, `get(array,integer) info(array)`},
	{"atomics", Row{Writes: Arrays}, `new(integer,list) put(array,integer,integer) exchange(array,integer,integer)
		add(array,integer,integer) add_get(array,integer,integer) sub(array,integer,integer) sub_get(array,integer,integer)
		compare_exchange(array,integer,integer,integer)`},
	{"erts_internal", Row{Reads: Arrays}, `counters_get(array,integer) counters_info(array)`},
	{"erts_internal", Row{Writes: Arrays}, `atomics_new(integer,integer) counters_new(integer)
		counters_put(array,integer,integer) counters_add(array,integer,integer)`},

	{"persistent_term", Row{Reads: PersistentTerms}, `get() get(term) get(term,term) info()`},
	{"persistent_term", Row{Writes: PersistentTerms}, `put(term,term) erase(term)`},
	{"persistent_term", Row{Writes: PersistentTerms, since: 28}, `put_new(term,term)`},
}
