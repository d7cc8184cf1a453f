%% @doc Model of how an application's callback module is started and stopped.
%%
%% Which module belongs to an application is written in its resource file, which
%% is not analysed. So `application:start/1' and its relatives are left out, and
%% an entry names the module itself.
-module(soter_application).

-include("soter_model.hrl").

-export([start_callback/2, stop_callback/1]).

%% @doc Runs `Mod:start(normal, Args)' in a process that then watches the top
%% supervisor, as the application master does. Returns that process.
-spec start_callback(module(), term()) -> {ok, pid()} | {error, term()}.
start_callback(Mod, Args) ->
    Starter = self(),
    {Master, Ref} = spawn_monitor(fun() -> start(Starter, Mod, Args) end),
    receive
        {started, Master, Result} ->
            demonitor(Ref, [flush]),
            Result;
        {'DOWN', Ref, process, _, Reason} ->
            {error, Reason}
    end.

%% @doc Stops the application, and returns when `Mod:stop/1' has.
-spec stop_callback(pid()) -> ok.
stop_callback(Master) ->
    Ref = monitor(process, Master),
    Master ! '$stop_application',
    receive {'DOWN', Ref, process, _, _} -> ok end.

-spec start(pid(), module(), term()) -> term().
start(Starter, Mod, Args) ->
    process_flag(trap_exit, true),
    Call = {Mod, start, [normal, Args]},
    case catch Mod:start(normal, Args) of
        {ok, Top} -> run(Starter, Mod, Top, []);
        {ok, Top, State} -> run(Starter, Mod, Top, State);
        {error, Reason} -> Starter ! {started, self(), {error, {Reason, Call}}};
        {'EXIT', normal} = Exit -> Starter ! {started, self(), {error, {Exit, Call}}};
        Other -> Starter ! {started, self(), {error, {bad_return, {Call, Other}}}}
    end.

-spec run(pid(), module(), pid(), term()) -> no_return().
run(Starter, Mod, Top, State) ->
    link(Top),
    Starter ! {started, self(), {ok, self()}},
    watch(Mod, Top, State).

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
