%% @doc What the drivers of EUnit and Common Test share.
%%
%% A driver runs the tests of one module on the analyzer's machine, as their framework
%% would, and tells the analyzer of each with soter_rt:report/1. The tests form a tree
%% whose inner nodes are fixtures, generators and groups. A path names a node.
%%
%% Without a target the driver runs and lists all tests. With one it runs up to that
%% test, and reports only the failures that concern it.
-module(soter_test).

-export([main/1, alarm/2, child/2, choose/1, concerns/1, is_omitted/1, share/1, fork/1, enter/1, resume/1, list/4, passed/1, skipped/1,
         failed/3, abandoned/3, rest/2, within/3, excuse/0, finish/0, start/2, await/1, spawned/2]).

-export_type([plan/0, place/0, task/0]).

%% See soter_rt_application.
-define(STARTED_BY_REBAR3, [asn1, crypto, inets, public_key, ssl]).

-type path() :: [pos_integer()].
%% `omitted' nodes cannot be run, and `failing' ones fail in the plain schedule. With
%% `alone', earlier tests are run only if they share a fixture with the target.
-type plan() :: #{driver := module(), module := module(), settings := map(), timed := boolean(),
                  target := path() | all, alone := boolean(), omitted := [path()], failing := [path()]}.
%% A node and what is around it. The drivers add keys of their own.
-type place() :: #{plan := plan(), path := path(), mode := run | list, shared := boolean(), parallel := boolean(),
                   keeper := pid(), atom() => term()}.
%% What was going on at a failure: `test', or the words for a part of a fixture.
-type phase() :: test | string().
-opaque task() :: reference().

-spec main(plan()) -> ok.
main(#{driver := Driver} = Plan) ->
    soter_rt:store(dormant_applications, ?STARTED_BY_REBAR3),
    %% The frameworks capture output, so the group leader of a test is not `user'.
    Leader = soter_fresh_console:start_link(?MODULE),
    unregister(?MODULE),
    group_leader(Leader, self()),
    %% The machine's clock starts on a whole second, as a real test seldom does.
    rest(500, #{plan => Plan}),
    Driver:run(#{plan => Plan, path => [], mode => run, shared => false, parallel => false, keeper => self()}),
    soter_rt:store(stage, over).

%% @doc The place of the Nth node below.
-spec child(place(), pos_integer()) -> place().
child(#{path := Path} = Place, N) -> Place#{path := Path ++ [N]}.

%% @doc Whether to run a node, only list its tests, or pass it. The first node after the target ends the run.
-spec choose(place()) -> run | list | pass.
choose(#{plan := #{target := all}, mode := Mode} = Place) ->
    case is_omitted(Place) of true -> list; false -> Mode end;
choose(#{plan := #{target := Target, alone := Alone}, path := Path, shared := Shared, parallel := Parallel} = Place) ->
    case concerns(Place) of
        true -> run;
        false when Path > Target, not Parallel -> finish();
        false when Alone, not Shared -> pass;
        false -> case is_omitted(Place) of true -> pass; false -> run end
    end.

%% @doc Whether the node is in one that cannot be run. Those around the target and inside it are tried all the same.
-spec is_omitted(place()) -> boolean().
is_omitted(#{plan := #{omitted := []}}) ->
    false;
is_omitted(#{plan := #{target := Target, omitted := Omitted}, path := Path} = Place) ->
    lists:any(fun(Node) -> lists:prefix(Node, Path) andalso (Target =:= all orelse not concerns(Place#{path := Node})) end, Omitted).

%% @doc Whether the node is the target, holds it or is inside it.
-spec concerns(place()) -> boolean().
concerns(#{plan := #{target := all}}) -> true;
concerns(#{plan := #{target := Target}, path := Path}) -> are_in_line(Path, Target).

-spec are_in_line(path(), path()) -> boolean().
are_in_line([N | Path], [N | Other]) -> are_in_line(Path, Other);
are_in_line(Path, Other) -> Path =:= [] orelse Other =:= [].

%% @doc Ends the run.
-spec finish() -> no_return().
finish() ->
    soter_rt:store(stage, over),
    receive after infinity -> ok end.

%% @doc The place inside a fixture, whose tests may depend on each other.
-spec share(place()) -> place().
share(Place) -> Place#{shared := true}.

%% @doc The place inside a group whose nodes run at the same time.
-spec fork(place()) -> place().
fork(Place) ->
    enter(Place),
    Place#{shared := true, parallel := true}.

%% @doc Is called before the user's code of a node runs. A framework takes a while to get there.
-spec enter(place()) -> ok.
enter(#{parallel := true} = Place) ->
    resume(Place);
enter(Place) ->
    soter_rt:pause(),
    soter_rt:load(stage, early) =:= over andalso finish(),
    soter_rt:store(stage, case concerns(Place) of true -> watched; false -> early end),
    resume(Place).

%% @doc Says whose code the process runs from here on.
-spec resume(place()) -> ok.
resume(#{path := Path}) ->
    soter_rt:store({running, self()}, Path),
    soter_rt:report({running, Path}).

%% @doc Lists a test, or a node that stands for tests which cannot be listed.
%% `Function' is the exported function that it comes from.
-spec list(place(), Code :: function(), Function :: atom(), Label :: {Line :: non_neg_integer(), [unicode:chardata()]}) -> ok.
list(#{plan := #{target := all}, path := Path}, Code, Function, {Line, Titles}) ->
    soter_rt:report({test, Path, Code, Function, Line, unicode:characters_to_binary(lists:join(": ", Titles))});
list(_, _, _, _) ->
    ok.

-spec passed(place()) -> ok.
passed(#{path := Path}) -> soter_rt:report({passed, Path}).

-spec skipped(place()) -> ok.
skipped(#{path := Path}) -> soter_rt:report({skipped, Path}).

%% @doc Reports a failure after which the framework goes on as usual. An earlier
%% test that fails by a race ends the run: what follows from that is not the target's fault.
-spec failed(place(), phase(), term()) -> ok.
failed(#{plan := #{failing := Failing}, path := Path, parallel := Parallel} = Place, Phase, Why) ->
    case soter_rt:load(stage, early) =/= over andalso concerns(Place) of
        true -> soter_rt:report({failed, Path, Phase, Why});
        false when Parallel -> ok;
        false -> case lists:member(Path, Failing) of true -> soter_rt:report({ended, Path}); false -> finish() end
    end.

%% @doc Reports a failure that keeps other tests from being run.
-spec abandoned(place(), phase(), term()) -> ok.
abandoned(#{path := Path} = Place, Phase, Why) ->
    failed(Place, Phase, Why),
    soter_rt:report({abandoned, Path}).

%% @doc A framework sleeps for some milliseconds. That orders nothing unless the clock is virtual.
-spec rest(pos_integer(), #{plan := plan(), atom() => term()}) -> ok.
rest(Time, #{plan := #{timed := true}}) -> receive after Time -> ok end;
rest(_, _) -> ok.

%% @doc Runs a fun under a time limit in milliseconds.
-spec within(timeout(), place(), fun(() -> Result)) -> Result.
within(Limit, Place, Fun) ->
    Alarm = alarm(Limit, Place),
    try Fun() after Alarm =:= none orelse erlang:cancel_timer(Alarm) end.

%% @doc From here on, the process fails no test by reaching its time limit.
-spec excuse() -> ok.
excuse() -> soter_rt:store({excused, self()}, true).

%% @doc Starts a timer at which the keeper ends the process. Only a virtual clock has such limits.
-spec alarm(timeout(), place()) -> reference() | none.
alarm(Limit, #{plan := #{timed := Timed}, mode := Mode}) when Limit =:= infinity; not Timed; Mode =:= list -> none;
alarm(Limit, #{keeper := Keeper, path := Path}) -> erlang:send_after(Limit, Keeper, {overdue, self(), Path, Limit}).

%% @doc Runs a fun in a process of its own, which a keeper watches. The process is to end
%% by returning, or with `{shutdown, {soter_test, Result}}'.
-spec start(place(), fun((place()) -> term())) -> task().
start(Place, Fun) ->
    {_, Task} = spawn_monitor(fun() -> exit({shutdown, keep(Place, Fun)}) end),
    Task.

%% @doc Gives the result of a task, or the place and the cause of its untimely end.
-spec await(task()) -> {ok, term()} | {lost, place(), term()}.
await(Task) -> receive {'DOWN', Task, process, _, {shutdown, Result}} -> Result end.

%% @doc As start/2 and await/1, for a caller that runs none of the user's code and so can be the keeper.
-spec spawned(place(), fun((place()) -> term())) -> {ok, term()} | {lost, place(), term()}.
spawned(Place, Fun) -> keep(Place, Fun).

-spec keep(place(), fun((place()) -> term())) -> {ok, term()} | {lost, place(), term()}.
keep(#{path := Path} = Place, Fun) ->
    Inner = Place#{keeper := self()},
    {Pid, Monitor} = spawn_monitor(fun() -> Fun(Inner), soter_rt:store({running, self()}, done) end),
    receive
        {'DOWN', Monitor, process, _, {shutdown, {?MODULE, Result}}} ->
            {ok, Result};
        {'DOWN', Monitor, process, _, Reason} ->
            case soter_rt:load({running, Pid}, Path) of
                done -> {ok, ok};
                Running -> {lost, Place#{path := Running}, {died, Pid, Reason}}
            end;
        {overdue, Pid, Late, Limit} ->
            Why = {timeout, Pid, Limit},
            _ = soter_rt:load({excused, Pid}, false) orelse failed(Place#{path := Late}, test, Why),
            exit(Pid, kill),
            receive {'DOWN', Monitor, process, _, _} -> {lost, Place#{path := Late}, Why} end
    end.
