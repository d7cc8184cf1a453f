%% @doc Model of `proc_lib'.
%%
%% An exception ends a plain process with the same reason as one started by
%% `proc_lib', and crash reports are not observable, so no handler is installed.
%% Of the process dictionary only the parent is kept, for `init_ack/1' and
%% `enter_loop'.
-module(soter_proc_lib).

-include("soter_model.hrl").

-soter_model(partial).

-compile({no_auto_import, [spawn/1, spawn/3, spawn_link/1, spawn_link/3,
                           spawn_opt/2, spawn_opt/4]}).

-export([spawn/1, spawn/3, spawn_link/1, spawn_link/3, spawn_opt/2, spawn_opt/4,
         start/3, start/4, start/5, start_link/3, start_link/4, start_link/5,
         start_monitor/3, start_monitor/4, start_monitor/5,
         init_ack/1, init_ack/2, hibernate/3, stop/1, stop/3]).
%% For the other models.
-export([start_fun/4, refuse_start/3, raise/1, parent/0]).

-export_type([tie/0, exception/0]).

-if(?OTP_RELEASE >= 26).
-export([init_fail/2, init_fail/3]).
-endif.

-type tie() :: nolink | link | monitor.
-type exception() :: {error | exit | throw, term()} | {error | exit | throw, term(), list()}.
-type spawned() :: pid() | {pid(), reference()}.

%%% Spawning

-spec spawn(function()) -> pid().
spawn(Fun) when is_function(Fun) -> erlang:spawn(child(Fun)).

-spec spawn(module(), atom(), list()) -> pid().
spawn(M, F, A) -> spawn(body(M, F, A)).

-spec spawn_link(function()) -> pid().
spawn_link(Fun) when is_function(Fun) -> erlang:spawn_link(child(Fun)).

-spec spawn_link(module(), atom(), list()) -> pid().
spawn_link(M, F, A) -> spawn_link(body(M, F, A)).

-spec spawn_opt(function(), list()) -> spawned().
spawn_opt(Fun, Options) when is_function(Fun) -> erlang:spawn_opt(child(Fun), Options).

-spec spawn_opt(module(), atom(), list(), list()) -> spawned().
spawn_opt(M, F, A, Options) -> spawn_opt(body(M, F, A), Options).

-spec body(module(), atom(), list()) -> fun(() -> term()).
body(M, F, A) when is_atom(M), is_atom(F), is_list(A) ->
    fun() -> apply(M, F, A) end.

-spec child(function()) -> fun(() -> term()).
child(Fun) ->
    Parent = self(),
    fun() ->
        put('$ancestors', [Parent]),
        Fun()
    end.

%% @doc The process that spawned the caller, by name if it had one then.
-spec parent() -> pid() | atom() | none.
parent() ->
    case get('$ancestors') of
        [Parent | _] when is_pid(Parent) ->
            case soter:name_of(Parent) of
                [] -> Parent;
                Name -> Name
            end;
        [Name | _] when is_atom(Name) ->
            Name;
        _ ->
            none
    end.

-spec hibernate(module(), atom(), list()) -> no_return().
hibernate(M, F, A) when is_atom(M), is_atom(F), is_list(A) -> erlang:hibernate(M, F, A).

%%% Synchronous starts

-spec start(module(), atom(), list()) -> term().
start(M, F, A) -> start(M, F, A, infinity, []).

-spec start(module(), atom(), list(), timeout()) -> term().
start(M, F, A, Timeout) -> start(M, F, A, Timeout, []).

-spec start(module(), atom(), list(), timeout(), list()) -> term().
start(M, F, A, Timeout, Options) -> start_fun(nolink, body(M, F, A), Timeout, Options).

-spec start_link(module(), atom(), list()) -> term().
start_link(M, F, A) -> start_link(M, F, A, infinity, []).

-spec start_link(module(), atom(), list(), timeout()) -> term().
start_link(M, F, A, Timeout) -> start_link(M, F, A, Timeout, []).

-spec start_link(module(), atom(), list(), timeout(), list()) -> term().
start_link(M, F, A, Timeout, Options) -> start_fun(link, body(M, F, A), Timeout, Options).

-spec start_monitor(module(), atom(), list()) -> {term(), reference()}.
start_monitor(M, F, A) -> start_monitor(M, F, A, infinity, []).

-spec start_monitor(module(), atom(), list(), timeout()) -> {term(), reference()}.
start_monitor(M, F, A, Timeout) -> start_monitor(M, F, A, Timeout, []).

-spec start_monitor(module(), atom(), list(), timeout(), list()) -> {term(), reference()}.
start_monitor(M, F, A, Timeout, Options) -> start_fun(monitor, body(M, F, A), Timeout, Options).

%% @doc Runs `Fun' in a new process and waits for its acknowledgement.
-spec start_fun(tie(), fun(() -> term()), timeout(), list()) -> term().
start_fun(Tie, Fun, Timeout, Options) ->
    refuse_monitor(Options),
    start_child(Tie, Options, child(Fun), Timeout).

-spec refuse_monitor(term()) -> ok.
refuse_monitor([]) -> ok;
refuse_monitor([monitor | _]) -> error(badarg);
refuse_monitor([{monitor, _} | _]) -> error(badarg);
refuse_monitor([_ | Options]) -> refuse_monitor(Options);
refuse_monitor(_) -> error(badarg).

-spec spawn_monitored(tie(), list(), fun(() -> term())) -> {pid(), reference()}.
spawn_monitored(link, Options, Fun) -> erlang:spawn_opt(Fun, [link, monitor | Options]);
spawn_monitored(_, Options, Fun) -> erlang:spawn_opt(Fun, [monitor | Options]).

-spec init_ack(term()) -> ok.
init_ack(Return) -> init_ack(starter(), Return).

-spec starter() -> pid() | atom().
starter() ->
    case parent() of
        none -> error({badmatch, undefined});
        Parent -> Parent
    end.

-spec init_ack(pid() | atom(), term()) -> ok.
init_ack(Parent, Return) ->
    Parent ! {ack, self(), Return},
    ok.

-if(?OTP_RELEASE >= 26).

%% A start that fails returns only once the process is gone, and leaves no 'EXIT'.
-spec start_child(tie(), list(), fun(() -> term()), timeout()) -> term().
start_child(Tie, Options, Fun, Timeout) ->
    {Pid, Ref} = spawn_monitored(Tie, Options, Fun),
    receive
        {ack, Pid, Return} when Tie =:= monitor ->
            {Return, Ref};
        {ack, Pid, Return} ->
            demonitor(Ref, [flush]),
            Return;
        {nack, Pid, Return} ->
            forget(Pid),
            failed(Tie, Return, await_down(Ref));
        {'DOWN', Ref, process, _, Reason} = Down ->
            forget(Pid),
            failed(Tie, {error, Reason}, Down)
    after Timeout ->
        kill(Pid),
        failed(Tie, {error, timeout}, await_down(Ref))
    end.

-spec await_down(reference()) -> tuple().
await_down(Ref) ->
    receive {'DOWN', Ref, process, _, _} = Down -> Down end.

-spec failed(tie(), term(), tuple()) -> term().
failed(monitor, Return, {'DOWN', Ref, _, _, _} = Down) ->
    self() ! Down,
    {Return, Ref};
failed(_, Return, _) ->
    Return.

-spec init_fail(term(), exception()) -> no_return().
init_fail(Return, Exception) -> refuse_start(starter(), Return, Exception).

-spec init_fail(pid(), term(), exception()) -> no_return().
init_fail(Parent, Return, Exception) -> refuse_start(Parent, Return, Exception).

-define(REFUSAL, nack).

-else.

%% A start that fails may return while the process is still alive.
-spec start_child(tie(), list(), fun(() -> term()), timeout()) -> term().
start_child(link, Options, Fun, Timeout) ->
    Pid = erlang:spawn_opt(Fun, [link | Options]),
    receive
        {ack, Pid, Return} -> Return;
        {'EXIT', Pid, Reason} -> {error, Reason}
    after Timeout ->
        kill(Pid),
        {error, timeout}
    end;
start_child(nolink, Options, Fun, Timeout) ->
    {Pid, Ref} = spawn_monitored(nolink, Options, Fun),
    receive
        {ack, Pid, Return} ->
            demonitor(Ref, [flush]),
            Return;
        {'DOWN', Ref, process, _, Reason} ->
            {error, Reason}
    after Timeout ->
        demonitor(Ref, [flush]),
        kill(Pid),
        {error, timeout}
    end;
start_child(monitor, Options, Fun, Timeout) ->
    {Pid, Ref} = spawn_monitored(monitor, Options, Fun),
    receive
        {ack, Pid, Return} ->
            {Return, Ref};
        {'DOWN', Ref, process, _, Reason} = Down ->
            self() ! Down,
            {{error, Reason}, Ref}
    after Timeout ->
        kill(Pid),
        {{error, timeout}, Ref}
    end.

-define(REFUSAL, ack).

-endif.

%% @doc Makes the parent's start call return `Return', and raises `Exception'.
-spec refuse_start(pid() | atom(), term(), exception()) -> no_return().
refuse_start(Parent, Return, Exception) ->
    Parent ! {?REFUSAL, self(), Return},
    raise(Exception).

-spec raise(exception()) -> no_return().
raise({exit, Reason}) -> exit(Reason);
raise({error, Reason}) -> error(Reason);
raise({throw, Value}) -> throw(Value);
raise({Class, Reason, Stack}) -> error(erlang:raise(Class, Reason, Stack));
raise(Other) -> error({case_clause, Other}).

-spec kill(pid()) -> ok.
kill(Pid) ->
    forget(Pid),
    exit(Pid, kill),
    ok.

-spec forget(pid()) -> ok.
forget(Pid) ->
    unlink(Pid),
    receive {'EXIT', Pid, _} -> ok after 0 -> ok end.

%%% Stopping

-spec stop(soter_gen:server()) -> ok.
stop(Process) -> stop(Process, normal, infinity).

-spec stop(soter_gen:server(), term(), timeout()) -> ok.
stop(Process, Reason, Timeout) ->
    Ref = monitor(process, Process),
    try soter_gen:call(Process, system, {terminate, Reason}, Timeout) of
        {ok, _} -> await_stop(Ref, Reason, Timeout)
    catch
        exit:Why when Why =:= noproc; Why =:= timeout ->
            demonitor(Ref, [flush]),
            exit(Why);
        exit:Reason when ?OTP_RELEASE >= 28 ->
            await_stop(Ref, Reason, Timeout);
        exit:Why ->
            demonitor(Ref, [flush]),
            exit({Why, {sys, terminate, [Process, Reason, Timeout]}})
    end.

-spec await_stop(reference(), term(), timeout()) -> ok.
await_stop(Ref, Reason, Timeout) ->
    receive
        {'DOWN', Ref, _, _, Reason} -> ok;
        {'DOWN', Ref, _, _, Other} -> exit(Other)
    after Timeout ->
        %% OTP waits for what is left of the time, which may be less than none.
        soter:perhaps() andalso error(timeout_value),
        demonitor(Ref, [flush]),
        exit(timeout)
    end.
