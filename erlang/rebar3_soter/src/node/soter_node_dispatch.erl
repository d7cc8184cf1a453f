%% @doc Runs calls on a session's analyzers, and serves them meanwhile.
%%
%% Each analyzer has one call at a time. A call whose shared analyzer is lost
%% goes to another, and to the private one when none is left. A fault of the
%% call itself would be the same anywhere, so it ends the run.
-module(soter_node_dispatch).

-export([run/4]).

%% Milliseconds to wait before each further attempt on a busy analyzer.
-define(BACKOFF, [250, 500, 1000, 2000, 4000]).

-type analyzer() :: {shared | local, soter_node_client:target()}.
-type index() :: pos_integer().
-type outcome() :: {ok, [term()]} | {error, soter_node_error:reason()}.

-record(task, {
    analyzer :: analyzer(),
    call :: soter_node_client:call(),
    job = none :: soter_node_job:job() | none,
    backoff = ?BACKOFF :: [pos_integer()]
}).

-record(run, {
    peer :: pid(),
    shared :: soter_node_shared:t(),
    local :: pid(),
    alias :: reference(),
    loader :: soter_node:loader(),
    on_progress :: soter_node:on_progress(),
    idle :: [analyzer()],
    waiting :: [{index(), soter_node_client:call()}],
    running = #{} :: #{index() => #task{}},
    replies = #{} :: #{index() => term()},
    %% What is still being made has its maker, and the jobs that wait for it.
    loaded = #{} :: #{soter_node:need() => binary() | {pid(), [{soter_node_job:job(), integer()}]}}
}).

-type step() :: #run{} | {error, soter_node_error:reason()}.

%% @doc Returns the replies in the order of the calls.
-spec run(soter_node:session(), [soter_node_client:call()], soter_node:loader(), soter_node:on_progress()) ->
    outcome().
run(#{shared := Shared, peer := Server, local := Local}, Calls, Loader, OnProgress) ->
    case {soter_node_shared:live(Shared), soter_node_peer:await(Server)} of
        {{ok, Targets}, {ok, Peer}} ->
            loop(#run{
                peer = Peer,
                shared = Shared,
                local = Local,
                alias = alias(),
                loader = Loader,
                on_progress = OnProgress,
                idle = [{shared, Target} || Target <- Targets],
                waiting = lists:enumerate(Calls)
            });
        {{error, _} = Error, _} ->
            Error;
        {_, {error, _} = Error} ->
            Error
    end.

-spec loop(#run{}) -> outcome().
loop(#run{waiting = [], running = Running, replies = Replies} = Run) when map_size(Running) =:= 0 ->
    close(Run),
    {ok, [Reply || {_, Reply} <- lists:sort(maps:to_list(Replies))]};
loop(Run) ->
    try step(Run) of
        #run{} = Next ->
            loop(Next);
        {error, _} = Error ->
            close(Run),
            Error
    catch
        Class:Reason:Stack ->
            close(Run),
            erlang:raise(Class, Reason, Stack)
    end.

-spec step(#run{}) -> step().
step(#run{waiting = [{Index, Call} | Waiting], idle = [Analyzer | Idle]} = Run) ->
    submit(Index, #task{analyzer = Analyzer, call = Call}, Run#run{waiting = Waiting, idle = Idle});
step(#run{idle = [], running = Running, local = Local} = Run) when map_size(Running) =:= 0 ->
    case soter_node_local:await(Local) of
        {ok, Target} -> Run#run{idle = [{local, Target}]};
        {error, _} = Error -> Error
    end;
step(#run{alias = Alias, running = Running} = Run) ->
    receive
        {Alias, {made, Need}, {ok, Code}} -> deliver(Need, Code, element(2, map_get(Need, Run#run.loaded)), Run);
        {Alias, {made, _}, {Class, Reason, Stack}} -> erlang:raise(Class, Reason, Stack);
        {Alias, Index, Event} -> handle(Event, Index, map_get(Index, Running), Run)
    end.

-spec submit(index(), #task{}, #run{}) -> step().
submit(Index, #task{analyzer = {_, Target}, call = Call} = Task, Run) ->
    case soter_node_job:start(Run#run.peer, Target, Call, Run#run.alias, Index) of
        {ok, Job} -> track(Index, Task#task{job = Job}, Run);
        {error, _} = Error -> Error
    end.

-spec handle(soter_node_job:event() | retry, index(), #task{}, #run{}) -> step().
handle({load, Id, Module}, _Index, #task{job = Job}, Run) ->
    supply(Module, {Job, Id}, Run);
handle({ask, Id, Question}, _Index, #task{job = Job}, Run) ->
    supply({ask, Question}, {Job, Id}, Run);
handle({round, _Entry, _Line} = Round, _Index, _Task, Run) ->
    tell(Round, Run);
handle({queued, Place}, _Index, Task, Run) ->
    notice("~ts is busy; waiting at place ~b in its queue", [name(Task), Place], Run);
handle({done, {ok, Reply}}, Index, #task{analyzer = Analyzer}, #run{replies = Replies} = Run) ->
    forget(Index, Run#run{idle = [Analyzer | Run#run.idle], replies = Replies#{Index => Reply}});
handle({done, {error, busy}}, Index, #task{backoff = [Delay | Backoff]} = Task, #run{alias = Alias} = Run) ->
    {ok, _} = timer:apply_after(Delay, erlang, send, [Alias, {Alias, Index, retry}]),
    Next = track(Index, Task#task{job = none, backoff = Backoff}, Run),
    notice("~ts has a full queue; trying again in ~b ms", [name(Task), Delay], Next);
handle(retry, Index, Task, Run) ->
    submit(Index, Task, Run);
handle({done, {error, Failure}}, Index, Task, Run) ->
    fail(Failure, Index, Task, Run);
handle({peer_down, Why}, _Index, _Task, _Run) ->
    {error, {peer, Why}}.

-spec supply(soter_node:need(), {soter_node_job:job(), integer()}, #run{}) -> #run{}.
supply(Need, Asker, #run{loaded = Loaded, loader = Loader} = Run) ->
    case Loaded of
        #{Need := {Maker, Askers}} -> Run#run{loaded = Loaded#{Need := {Maker, [Asker | Askers]}}};
        #{Need := Code} -> deliver(Need, Code, [Asker], Run);
        #{} -> make(Need, Loader(Need), Asker, Run)
    end.

-spec make(soter_node:need(), binary() | fun(() -> binary()), {soter_node_job:job(), integer()}, #run{}) -> #run{}.
make(Need, Code, Asker, Run) when is_binary(Code) ->
    deliver(Need, Code, [Asker], Run);
make(Need, Later, Asker, #run{alias = Alias, loaded = Loaded} = Run) ->
    Attempt = fun() -> try {ok, Later()} catch Class:Reason:Stack -> {Class, Reason, Stack} end end,
    Run#run{loaded = Loaded#{Need => {spawn(fun() -> Alias ! {Alias, {made, Need}, Attempt()} end), [Asker]}}}.

-spec deliver(soter_node:need(), binary(), [{soter_node_job:job(), integer()}], #run{}) -> #run{}.
deliver(Need, Code, Askers, #run{loaded = Loaded} = Run) ->
    Packed = soter_node_pack:encoded(Code),
    _ = [soter_node_job:supply(Job, Id, Need, Packed) || {Job, Id} <- Askers],
    Run#run{loaded = Loaded#{Need => Packed}}.

-spec fail(soter_node_client:failure(), index(), #task{}, #run{}) -> step().
fail(Failure, _Index, #task{analyzer = {local, _}}, Run) ->
    {error, soter_node_local:explain(Run#run.local, Failure)};
fail({Fault, _} = Failure, _Index, Task, _Run) when Fault =:= bad_request; Fault =:= failed ->
    {error, {shared, name(Task), Failure}};
fail(Failure, Index, #task{analyzer = {shared, Target}, call = Call} = Task, Run) ->
    ok = soter_node_shared:lose(Target, Run#run.shared),
    Next = forget(Index, Run#run{waiting = [{Index, Call} | Run#run.waiting]}),
    Lost = soter_node_error:format({shared, name(Task), Failure}),
    notice("~ts; its work goes to ~ts", [Lost, successor(Next)], Next).

-spec successor(#run{}) -> string().
successor(#run{idle = [], running = Running}) when map_size(Running) =:= 0 -> "a local analyzer";
successor(#run{}) -> "another node".

-spec name(#task{}) -> node().
name(#task{analyzer = {_, #{node := Node}}}) ->
    Node.

-spec track(index(), #task{}, #run{}) -> #run{}.
track(Index, Task, #run{running = Running} = Run) ->
    Run#run{running = Running#{Index => Task}}.

-spec forget(index(), #run{}) -> #run{}.
forget(Index, #run{running = Running} = Run) ->
    Run#run{running = maps:remove(Index, Running)}.

-spec notice(io:format(), [term()], #run{}) -> #run{}.
notice(Format, Arguments, Run) ->
    tell({notice, soter_node_error:text(Format, Arguments)}, Run).

-spec tell(soter_node:progress(), #run{}) -> #run{}.
tell(Progress, #run{on_progress = OnProgress} = Run) ->
    _ = OnProgress(Progress),
    Run.

%% Cancels what is still running, and leaves nothing in the caller's mailbox.
-spec close(#run{}) -> ok.
close(#run{alias = Alias, running = Running, loaded = Loaded}) ->
    _ = [exit(Maker, kill) || {Maker, _} <- maps:values(Loaded)],
    _ = [soter_node_job:cancel(Job) || #task{job = Job} <- maps:values(Running), Job =/= none],
    _ = unalias(Alias),
    flush(Alias).

-spec flush(reference()) -> ok.
flush(Alias) ->
    receive
        {Alias, _, _} -> flush(Alias)
    after 0 -> ok
    end.
