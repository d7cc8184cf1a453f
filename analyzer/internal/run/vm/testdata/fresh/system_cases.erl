-module(system_cases).
-compile([export_all, nowarn_export_all]).
-colour([red]).

names() -> [is_pid(whereis(Name)) || Name <- [init, user, user_drv, standard_error, erl_prim_loader, kernel_sup, kernel_safe_sup,
                                             rex, global_name_server, global_group, erl_signal_server, net_kernel]].

environment() ->
    [os:putenv("SOTER_A", "1"), os:getenv("SOTER_A"), os:getenv("SOTER_A", "2"), os:unsetenv("SOTER_A"), os:getenv("SOTER_A"),
     os:getenv("SOTER_A", "2"), spy:outcome(fun() -> os:getenv(a) end), spy:outcome(fun() -> os:putenv("A", 1) end)].

blame() -> try os:getenv(a) catch error:badarg:Stack -> [{Module, Function, _, _} | _] = Stack, {Module, Function} end.

not_traced() -> [seq_trace:get_token(), process_info(self(), last_calls), erlang:check_old_code(shop)].

signal_handler() -> lists:member(erl_signal_handler, gen_event:which_handlers(erl_signal_server)).

guess_unset_variable() -> os:getenv("SOTER_UNSET").
flag() -> init:get_argument(no_such_flag).
guess_home() -> {ok, [[Home]]} = init:get_argument(home), filename:pathtype(Home).
guess_schedulers() -> erlang:system_info(schedulers) > 0.
guess_directories() -> {lists:suffix("/priv", code:priv_dir(kernel)), filename:basename(code:which(lists))}.
guess_exports() -> lists:sort(shop:module_info(exports)).
guess_wall_clock() -> {Total, Since} = statistics(wall_clock), Total >= Since.

release() -> {erlang:system_info(otp_release), erlang:system_info(machine)}.

measurements_are_passed_on() ->
    {ok, Host} = inet:gethostname(),
    io:format("~p~n", [{Host, os:getpid(), erlang:memory(total), statistics(reductions), erlang:system_info(process_count)}]).

modules() ->
    [code:ensure_loaded(shop), code:ensure_loaded(no_such), code:is_loaded(no_such), element(1, code:is_loaded(lists)),
     code:which(no_such), code:priv_dir(no_such), code:lib_dir(no_such), code:purge(shop), code:is_sticky(lists), code:is_sticky(shop),
     code:ensure_modules_loaded([shop, no_such]), erlang:module_loaded(no_such), shop:module_info(module),
     lists:keyfind(colour, 1, ?MODULE:module_info(attributes)), spy:outcome(fun() -> shop:module_info(size) end)].

guess_generated_module() ->
    Parse = fun(Text) -> {ok, Tokens, _} = erl_scan:string(Text), {ok, Form} = erl_parse:parse_form(Tokens), Form end,
    Forms = lists:map(Parse, ["-module(made).", "-export([f/1]).", "-record(r, {a = 1}).", "g(N) -> N + (#r{})#r.a.",
                              "f(L) when is_list(L) -> lists:map(fun g/1, L)."]),
    Call = fun(Function, Arg) -> spy:outcome(fun() -> made:Function(Arg) end) end,
    {ok, made, Binary} = compile:forms(Forms),
    [Call(f, [1]), code:load_binary(made, "", Binary), Call(f, [1, 2]), Call(f, 1), Call(g, 1), erlang:function_exported(made, f, 1),
     code:ensure_loaded(made), code:delete(made), Call(f, [1]), code:is_loaded(made)].

guess_random_bytes() ->
    [A, B] = [crypto:strong_rand_bytes(9) || _ <- [1, 2]],
    {byte_size(A), A =:= B, crypto:strong_rand_bytes(0)}.

stop_children_of_the_kernel() -> supervisor:which_children(kernel_sup).
stop_network() -> gen_tcp:listen(0, []).
stop_loading() -> code:load_binary(m, "m.beam", <<>>).
stop_command() -> os:cmd("true").
stop_halt() -> halt().

timers() ->
    {ok, Interval} = timer:send_interval(10, tick),
    {ok, _} = timer:apply_after(15, erlang, send, [self(), once]),
    Got = [receive Message -> Message end || Message <- [tick, tick, once]],
    {Got, timer:cancel(Interval)}.
