%% @doc The processes of a running application, for the model of `application'.
%%
%% As in OTP there are two. The keeper runs the callbacks and is linked to the top
%% supervisor. The master outlives it, and then kills what is left of the application.
-module(soter_application_master).

-include("soter_model.hrl").

-export([is_stopping/0, status/1, start/3, stop/1, start_callback/2, stop_callback/1]).

-import(soter_application_spec, [property/4]).

%% An application that has ended by itself still counts as started, until it is stopped.
-type status() :: undefined | starting | {running, Master :: pid() | none} | ended.
-type callback() :: {module(), Args :: term(), Phases :: list() | undefined}.
%% An entry that names the callback module has no application.
-type owner() :: {application, atom()} | none.

-spec status(term()) -> status().
status(App) when App =:= kernel; App =:= stdlib -> {running, none};
status(App) -> soter:read(application, App).

%% @doc Whether the controller may be busy stopping an application.
-spec is_stopping() -> boolean().
is_stopping() -> soter:read(stopping, soter:any(atom)) =:= true.

-spec note(owner(), status()) -> ok.
note({application, App}, Status) -> soter:update(application, App, fun(_) -> {ok, Status} end);
note(none, _) -> ok.

%%% Clients

-spec start(atom(), soter_application_spec:spec(), atom()) -> ok | {error, term()}.
start(App, Spec, Type) ->
    _ = Type =/= temporary andalso soter:update(vital, App, fun(_) -> {ok, true} end),
    Claim = fun(Old) when Old =:= undefined; Old =:= ended -> {claimed, starting};
               (Old) -> {Old, Old}
            end,
    case soter:update(application, App, Claim) of
        claimed -> run(App, Spec, callback(App, Spec));
        starting -> soter:unlikely(), join(App);
        {running, _} -> {error, {already_started, App}}
    end.

%% A second caller gets the result of the start that is under way.
-spec join(atom()) -> ok | {error, term()}.
join(App) ->
    receive after 1 -> ok end,
    case status(App) of
        starting -> join(App);
        undefined -> {error, soter:any(term)};
        _ -> ok
    end.

-spec run(atom(), soter_application_spec:spec(), otp | [] | {module(), term()}) -> ok | {error, term()}.
run(App, _, []) ->
    note({application, App}, {running, none});
run(App, _, otp) ->
    soter:start_outside(),
    _ = [soter:unknown(Value) || Value <- own_settings(App)],
    note({application, App}, {running, none});
run(_, _, {application_starter, _}) ->
    soter:unsupported(application_starter);
run(App, Spec, {Mod, Args}) ->
    case launch({application, App}, {Mod, Args, property(App, Spec, start_phases, undefined)}) of
        {ok, _} -> ok;
        Error -> Error
    end.

%% The servers of OTP's own applications belong to the outside world. They reach
%% the program only through settings that it or its sys.config gives them.
-spec callback(atom(), soter_application_spec:spec()) -> otp | [] | {module(), term()}.
callback(App, Spec) ->
    case App of
        kernel -> otp;
        diameter -> otp;
        ftp -> otp;
        inets -> otp;
        megaco -> otp;
        mnesia -> otp;
        odbc -> otp;
        os_mon -> otp;
        runtime_tools -> otp;
        sasl -> otp;
        snmp -> otp;
        ssh -> otp;
        ssl -> otp;
        tftp -> otp;
        Other -> property(Other, Spec, mod, [])
    end.

-spec own_settings(atom()) -> list().
own_settings(App) ->
    Key = soter:any(atom),
    [Set || Set <- [soter:read(environment, {App, Key})], Set =/= undefined]
        ++ [Value || {sys_config, Value} <- [soter:setting(App, Key)]].

-spec start_callback(module(), term()) -> {ok, pid()} | {error, term()}.
start_callback(Mod, Args) ->
    soter:update(unnamed_application, started, fun(_) -> {ok, true} end),
    launch(none, {Mod, Args, undefined}).

-spec launch(owner(), callback()) -> {ok, pid()} | {error, term()}.
launch(Owner, Callback) ->
    Starter = self(),
    Master = spawn(fun() -> master(Starter, Owner, Callback) end),
    receive
        {'$application_started', Master, ok} -> {ok, Master};
        {'$application_started', Master, Error} -> Error
    end.

-spec stop(term()) -> ok | {error, term()}.
stop(App) when App =:= kernel; App =:= stdlib ->
    soter:unsupported(stopping_kernel);
stop(App) ->
    case status(App) of
        {running, Master} when is_pid(Master) ->
            soter:update(stopping, App, fun(_) -> {ok, true} end),
            stop_callback(Master),
            soter:update(stopping, App, fun(_) -> {ok, undefined} end),
            soter:update(application, App, fun(ended) -> {ok, undefined}; (Other) -> {ok, Other} end);
        Status when Status =:= undefined; Status =:= starting ->
            {error, {not_started, App}};
        _ ->
            note({application, App}, undefined)
    end.

-spec stop_callback(pid()) -> ok.
stop_callback(Master) ->
    Ref = monitor(process, Master),
    Master ! '$stop_application',
    receive {'DOWN', Ref, process, _, _} -> ok end.

%%% The master

-spec master(pid(), owner(), callback()) -> ok.
master(Starter, Owner, Callback) ->
    Master = self(),
    {Keeper, Ref} = spawn_monitor(fun() -> keeper(Master, Callback) end),
    receive
        {'$application_started', Keeper, ok} ->
            note(Owner, {running, Master}),
            Starter ! {'$application_started', Master, ok},
            _ = await(Keeper, Ref) =:= ended andalso is_vital(Owner) andalso stop_node(),
            kill(soter:descendants()),
            note(Owner, ended);
        {'$application_started', Keeper, Error} ->
            refuse(Starter, Owner, Error);
        {'DOWN', Ref, process, _, Reason} ->
            refuse(Starter, Owner, {error, Reason})
    end.

-spec refuse(pid(), owner(), {error, term()}) -> no_return().
refuse(Starter, Owner, {error, Reason} = Error) ->
    soter:unlikely(),
    note(Owner, undefined),
    Starter ! {'$application_started', self(), Error},
    kill(soter:descendants()),
    exit(Reason).

-spec await(pid(), reference()) -> stopped | ended.
await(Keeper, Ref) ->
    receive
        '$stop_application' ->
            Keeper ! '$stop_application',
            receive {'DOWN', Ref, process, _, _} -> stopped end;
        {'DOWN', Ref, process, _, _} ->
            ended
    end.

-spec is_vital(owner()) -> boolean().
is_vital({application, App}) -> soter:read(vital, App) =:= true;
is_vital(none) -> false.

%% The end of an application that is not temporary stops the others, and then the
%% node. A model in which the node goes on has all those runs.
-spec stop_node() -> ok.
stop_node() ->
    case soter:read(application, soter:any(atom)) of
        {running, Master} when is_pid(Master) ->
            Master ! '$stop_application',
            stop_node();
        _ ->
            ok
    end.

-spec kill([pid()]) -> ok.
kill([Pid | Pids]) ->
    exit(Pid, kill),
    kill(Pids);
kill([]) ->
    ok.

%%% The keeper

-spec keeper(pid(), callback()) -> term().
keeper(Master, {Mod, Args, Phases}) ->
    process_flag(trap_exit, true),
    case started(catch Mod:start(normal, Args), {Mod, start, [normal, Args]}) of
        {ok, Top, State} ->
            link(Top),
            case phases(Mod, Phases) of
                ok ->
                    Master ! {'$application_started', self(), ok},
                    watch(Mod, Top, State);
                Error ->
                    unlink(Top),
                    Master ! {'$application_started', self(), Error}
            end;
        Error ->
            Master ! {'$application_started', self(), Error}
    end.

-spec started(term(), {module(), start, list()}) -> {ok, pid(), term()} | {error, term()}.
started({ok, Top}, _) -> {ok, Top, []};
started({ok, _, _} = Started, _) -> Started;
started({error, Reason}, Call) -> {error, {Reason, Call}};
started({'EXIT', normal} = Exit, Call) -> {error, {Exit, Call}};
started(Other, Call) -> {error, {bad_return, {Call, Other}}}.

-spec phases(module(), list() | undefined) -> ok | {error, term()}.
phases(Mod, [{Phase, Args} | Phases]) ->
    Call = {Mod, start_phase, [Phase, normal, Args]},
    case catch Mod:start_phase(Phase, normal, Args) of
        ok -> phases(Mod, Phases);
        {error, Reason} -> {error, {Reason, Call}};
        Other -> {error, {bad_return_value, {Call, Other}}}
    end;
phases(_, Phases) when Phases =:= []; Phases =:= undefined ->
    ok.

-spec watch(module(), pid(), term()) -> no_return().
watch(Mod, Top, State) ->
    receive
        '$stop_application' ->
            Prepared = prep_stop(Mod, State),
            exit(Top, shutdown),
            receive {'EXIT', Top, _} -> stop(Mod, Prepared, normal) end;
        {'EXIT', Top, Reason} ->
            stop(Mod, prep_stop(Mod, State), Reason);
        _ ->
            watch(Mod, Top, State)
    end.

-spec prep_stop(module(), term()) -> term().
prep_stop(Mod, State) ->
    case erlang:function_exported(Mod, prep_stop, 1) andalso {ok, catch Mod:prep_stop(State)} of
        {ok, {'EXIT', _}} -> State;
        {ok, Prepared} -> Prepared;
        false -> State
    end.

-spec stop(module(), term(), term()) -> no_return().
stop(Mod, State, Reason) ->
    _ = (catch Mod:stop(State)),
    exit(Reason).
