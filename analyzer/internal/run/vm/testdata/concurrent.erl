%% Each function without arguments gives one result in every schedule where time-outs come
%% last, and the same on the machine as on the VM.
-module(concurrent).
-compile([export_all, nowarn_export_all]).

outcome(Fun) ->
    try Fun() of Value -> {value, Value} catch Class:Reason -> {Class, Reason} end.

next(none) -> receive Message -> Message end.

queued(Acc) -> receive Message -> queued([Message | Acc]) after 0 -> lists:reverse(Acc) end.

reason({Pid, Ref}) -> receive {'DOWN', Ref, process, Pid, Reason} -> Reason end.

idle(none) -> receive {stop, Reason} -> exit(Reason) end.

spawn_idle(Options) -> spawn_opt(?MODULE, idle, [none], Options).

dead(none) ->
    {Pid, _} = Spawned = spawn_monitor(fun() -> ok end),
    normal = reason(Spawned),
    Pid.

%%% Messages

selective_receive() ->
    Self = self(),
    spawn(fun() -> [Self ! M || M <- [{a, 1}, {b, 2}, {a, 3}, {b, 4}, done]] end),
    receive done -> ok end,
    Wanted = 4,
    {receive {b, N} when N > 2 -> N end, receive {_, Wanted} -> found after 0 -> absent end,
     receive {b, X} -> X; {a, X} -> -X end, queued([])}.

pipeline() ->
    Head = lists:foldl(fun(N, Next) -> spawn(fun() -> receive L -> Next ! [N | L] end end) end, self(), [1, 2, 3]),
    Head ! [],
    next(none).

sends() ->
    {[outcome(fun() -> erlang:send(To, m) end) || To <- [1, "pid", {a, b, c}, undefined, make_ref(), dead(none)]],
     erlang:send(self(), a, [noconnect]), erlang:send_nosuspend(self(), b),
     outcome(fun() -> erlang:send(self(), c, [wrong]) end), queued([])}.

hibernation() ->
    {Pid, _} = Spawned = spawn_monitor(fun() -> catch erlang:hibernate(?MODULE, idle, [none]), exit(returned) end),
    Pid ! {stop, woken},
    reason(Spawned).

names() ->
    {Pid, _} = Spawned = spawn_idle([monitor]),
    Faults = [outcome(fun() -> register(N, P) end)
              || {N, P} <- [{concurrent_a, Pid}, {concurrent_a, self()}, {concurrent_b, Pid},
                            {undefined, self()}, {concurrent_b, dead(none)}, {"a", self()}]],
    Found = whereis(concurrent_a) =:= Pid,
    Ref = monitor(process, concurrent_a),
    {concurrent_a, node()} ! {stop, by_name},
    {Faults, Found, reason(Spawned), whereis(concurrent_a),
     receive {'DOWN', Ref, process, {Name, _}, Why} -> {Name, Why} end,
     outcome(fun() -> concurrent_a ! m end), {concurrent_a, node()} ! m,
     outcome(fun() -> unregister(concurrent_a) end),
     register(concurrent_a, self()), process_info(self(), registered_name), unregister(concurrent_a),
     process_info(self(), registered_name)}.

%%% Ends

exit_reasons() ->
    {reason(spawn_monitor(fun() -> exit(a) end)),
     element(1, reason(spawn_monitor(fun() -> error(b) end))),
     element(1, reason(spawn_monitor(fun() -> throw(c) end))),
     element(1, reason(spawn_monitor(?MODULE, absent, []))),
     [outcome(F) || F <- [fun() -> spawn(a) end, fun() -> spawn(a, b, c) end,
                          fun() -> spawn_opt(fun() -> ok end, [wrong]) end]]}.

exit_signals() ->
    Self = self(),
    [begin
         Body = fun() ->
                    process_flag(trap_exit, Trap),
                    Self ! ready,
                    receive {'EXIT', Self, Why} -> exit({trapped, Why}); stop -> exit(survived) end
                end,
         {Pid, _} = Spawned = spawn_monitor(Body),
         receive ready -> exit(Pid, Reason) end,
         Pid ! stop,
         reason(Spawned)
     end || Trap <- [false, true], Reason <- [normal, kill, other]].

exit_to_self() ->
    [reason(spawn_monitor(fun() -> process_flag(trap_exit, Trap), exit(self(), Reason), exit(element(3, next(none))) end))
     || Trap <- [false, true], Reason <- [normal, kill, other]].

links_pass_exits_on() ->
    [reason(spawn_monitor(fun() -> spawn_link(fun() -> spawn_link(fun() -> exit(Reason) end), idle(none) end), idle(none) end))
     || Reason <- [kill, other]].

link_comes_before_monitor() ->
    process_flag(trap_exit, true),
    {Pid, _} = spawn_idle([link, monitor]),
    Pid ! {stop, kill},
    [{element(1, M), element(tuple_size(M), M)} || M <- [next(none), next(none)]].

linking_to_the_dead() ->
    {outcome(fun() -> link(dead(none)) end), process_flag(trap_exit, true), link(dead(none)), element(3, next(none)),
     link(self()), outcome(fun() -> link(a) end)}.

unlinking() ->
    {Pid, _} = Spawned = spawn_idle([link, monitor]),
    {link(Pid), unlink(Pid), unlink(Pid), exit(Pid, kill), is_process_alive(Pid), reason(Spawned), process_info(Pid, messages)}.

killed_by_a_link() ->
    spawn_link(fun() -> exit(fatal) end),
    idle(none).

tables_die_with_their_owner() ->
    Self = self(),
    {Pid, _} = Spawned = spawn_monitor(fun() -> Self ! [ets:new(t, [P]) || P <- [public, protected, private]], idle(none) end),
    Tables = next(none),
    Access = fun() -> [{outcome(fun() -> ets:insert(T, {k}) end), outcome(fun() -> ets:lookup(T, k) end)} || T <- Tables] end,
    Alive = Access(),
    Pid ! {stop, normal},
    {Alive, reason(Spawned), Access()}.

%%% Monitors and aliases

demonitoring() ->
    Live = monitor(process, spawn_idle([])),
    Fired = fun() -> Ref = monitor(process, dead(none)), self() ! receive {'DOWN', Ref, _, _, noproc} = M -> M end, Ref end,
    {demonitor(Live, [info]), demonitor(Live, [info]), demonitor(Fired(), [flush, info]), queued([]),
     demonitor(Fired()), length(queued([])), demonitor(make_ref()),
     demonitor(monitor(process, self()), [info]), outcome(fun() -> demonitor(a) end),
     outcome(fun() -> monitor(process, 1) end)}.

tagged_monitor() ->
    Ref = monitor(process, dead(none), [{tag, gone}]),
    receive {Tag, Ref, process, _, Why} -> {Tag, Why} end.

aliases() ->
    Twice = fun(Alias) -> reason(spawn_monitor(fun() -> Alias ! 1, Alias ! 2 end)), queued([]) end,
    Plain = alias(),
    Watch = fun(Mode) -> monitor(process, spawn_idle([]), [{alias, Mode}]) end,
    Ended = fun(Mode) -> Ref = Watch(Mode), demonitor(Ref), Ref end,
    Once = Watch(reply_demonitor),
    {Twice(Plain), unalias(Plain), unalias(Plain), Twice(Plain), Twice(alias([reply])),
     Twice(Watch(demonitor)), Twice(Ended(demonitor)), Twice(Ended(explicit_unalias)),
     Twice(Once), demonitor(Once, [info])}.

requests() ->
    Ref = spawn_request(fun() -> exit(done) end, [monitor, {reply_tag, born}]),
    {born, Ref, ok, Pid} = next(none),
    Plain = spawn_request(node(), ?MODULE, idle, [none]),
    {reason({Pid, Ref}), receive {Tag, Plain, ok, _} -> Tag end, is_reference(spawn_request(fun() -> ok end, [{reply, no}])), queued([])}.

inspection() ->
    self() ! a,
    process_info(self(), [message_queue_len, messages, trap_exit, registered_name]).

%%% Timers

timers() ->
    Cancelled = erlang:send_after(100000, self(), never),
    Left = erlang:cancel_timer(Cancelled),
    Ref = erlang:start_timer(1, self(), ring),
    {Left > 0 andalso Left =< 100001, erlang:read_timer(Cancelled), next(none) =:= {timeout, Ref, ring},
     erlang:cancel_timer(Ref), erlang:cancel_timer(Ref, [{info, false}]),
     erlang:cancel_timer(Ref, [{async, true}]), next(none) =:= {cancel_timer, Ref, false},
     erlang:read_timer(erlang:send_after(100000, dead(none), m)),
     [outcome(fun() -> erlang:send_after(T, To, m) end) || {T, To} <- [{-1, self()}, {1.0, self()}, {1, "a"}]]}.

timing_out() ->
    self() ! other,
    receive wanted -> wanted after 1 -> {timeout, queued([])} end.

%%% OTP, which the machine runs through the models

server() ->
    {ok, Pid} = gen_server:start({local, concurrent_server}, ?MODULE, 0, []),
    gen_server:cast(Pid, {add, 2}),
    Ref = monitor(process, Pid),
    {gen_server:call(concurrent_server, get), gen_server:start({local, concurrent_server}, ?MODULE, 0, []) =:= {error, {already_started, Pid}},
     gen_server:stop(Pid), reason({Pid, Ref}), outcome(fun() -> gen_server:call(concurrent_server, get) end)}.

supervised() ->
    {ok, Supervisor} = supervisor:start_link(?MODULE, supervisor),
    First = next(none),
    exit(First, kill),
    Second = next(none),
    {First =/= Second, supervisor:count_children(Supervisor)}.

init(supervisor) ->
    [Parent | _] = get('$ancestors'),
    {ok, {#{intensity => 5}, [#{id => child, start => {?MODULE, start_child, [Parent]}}]}};
init(Total) ->
    {ok, Total}.

start_child(Parent) -> {ok, Parent ! spawn_idle([link])}.

handle_call(get, _From, Total) -> {reply, Total, Total}.

handle_cast({add, N}, Total) -> {noreply, Total + N}.

%% From OTP 28 on, a process can hibernate and go on where it was.
hibernating_in_place() ->
    Self = self(),
    spawn(fun() -> Self ! wake end),
    try erlang:hibernate() catch error:undef -> undef end.
