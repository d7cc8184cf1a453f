%% @doc How the model of `supervisor' starts and stops one child.
-module(soter_supervisor_child).

-include("soter_model.hrl").

-export([start/1, pid/1, retry/1, stop/2, signal/2, await/2, forget/1]).

-export_type([started/0]).

-type started() :: {ok, pid() | undefined} | {ok, pid(), term()} | {error, term()}.

-spec start({module(), atom(), term()}) -> started().
start({M, F, A}) ->
    case catch apply(M, F, A) of
        {ok, Pid} = Started when is_pid(Pid) -> Started;
        {ok, Pid, _} = Started when is_pid(Pid) -> Started;
        ignore -> {ok, undefined};
        {error, _} = Error -> Error;
        Other -> {error, Other}
    end.

%% @doc The pid in the result of a start that did not fail.
-spec pid(started()) -> pid() | undefined.
pid({ok, Pid}) -> Pid;
pid({ok, Pid, _}) -> Pid.

%% @doc Has the supervisor try a restart again, after the messages that it holds.
-spec retry(term()) -> ok.
retry(Key) ->
    self() ! {'$gen_cast', {try_again_restart, Key}},
    ok.

%% @doc Stops a child, if it runs, and returns when it is gone.
-spec stop(term(), soter_supervisor_spec:shutdown()) -> ok.
stop(Pid, brutal_kill) when is_pid(Pid) ->
    await(Pid, signal(Pid, brutal_kill));
stop(Pid, Timeout) when is_pid(Pid) ->
    Ref = signal(Pid, Timeout),
    receive
        {'DOWN', Ref, process, _, _} -> forget(Pid)
    after Timeout ->
        exit(Pid, kill),
        await(Pid, Ref)
    end;
stop(_, _) ->
    ok.

%% @doc Monitors a child and tells it to stop.
-spec signal(pid(), soter_supervisor_spec:shutdown()) -> reference().
signal(Pid, Shutdown) ->
    Ref = monitor(process, Pid),
    case Shutdown of
        brutal_kill -> exit(Pid, kill);
        _ -> exit(Pid, shutdown)
    end,
    Ref.

-spec await(pid(), reference()) -> ok.
await(Pid, Ref) ->
    receive {'DOWN', Ref, process, _, _} -> forget(Pid) end.

%% @doc Drops the 'EXIT' of a child that is known to be gone.
-spec forget(pid()) -> ok.
forget(Pid) ->
    unlink(Pid),
    receive {'EXIT', Pid, _} -> ok after 0 -> ok end.
