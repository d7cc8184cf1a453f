%% @doc Runs one function of a suite: a case, or one that sets up or ends a suite or a group.
%%
%% Each has a process of its own. That ends abnormally, and so takes the processes linked to it along.
-module(soter_test_ct_case).

-export([run/3, configure/4, update/2]).

-export_type([config/0, outcome/0]).

%% The limit of an end_per_testcase whose case has been lost.
-define(RESCUE_TIMETRAP, {seconds, 60}).

-type place() :: soter_test:place().
-type config() :: [term()].
%% What a node leaves for the next: whether it ends a sequence, and what it has saved.
-type outcome() :: {ok | failed, config()}.
-type status() :: ok | {skipped | failed, term()}.

%% @doc Calls a function that sets up or ends a suite or a group. If the suite has neither of the pair, `Call' is false.
-spec configure({atom(), [atom()]}, Call :: boolean(), config(), place()) -> {ok | failed, term()}.
configure({Function, Args} = Named, Call, Config, #{suite := Suite} = Place) ->
    Scope = case Named of {init_per_suite, _} -> suite; {init_per_group, [Name]} -> {group, Name}; _ -> testcase end,
    Run = fun(Inner) ->
              case Scope of
                  testcase -> soter_test:excuse(), soter_test:resume(Inner);
                  _ -> soter_test:enter(Inner)
              end,
              attempt(fun() -> prepare(Named, Scope, Inner), apply(Suite, Function, Args ++ [supplied(Config, Place)]) end)
          end,
    case Call andalso apart(Run, Place) of
        false -> attempt(fun() -> _ = soter_test_ct_info:prepare(Named, Scope, Place), Config end);
        {ok, Result} -> Result;
        {lost, _, Why} -> {failed, Why}
    end.

-spec prepare({atom(), [atom()]}, soter_test_ct_info:scope(), place()) -> ok.
prepare(Function, Scope, Place) -> soter_fresh_ct:timetrap(soter_test_ct_info:prepare(Function, Scope, Place)).

-spec attempt(fun(() -> term())) -> {ok | failed, term()}.
attempt(Fun) ->
    try {ok, Fun()}
    catch
        Class:{Skip, Why} when Class =/= error, Skip =:= skip orelse Skip =:= skipped -> {ok, {skip, Why}};
        Class:Reason -> {failed, {raised, Class, Reason}}
    end.

-spec apart(fun((place()) -> term()), place()) -> {ok, term()} | {lost, place(), term()}.
apart(Fun, #{plan := #{settings := Settings}} = Place) ->
    soter_test:spawned(Place,
                       fun(Inner) ->
                           soter_fresh_ct:begin_case(Inner, maps:get(scale, Settings, 1)),
                           Result = Fun(Inner),
                           soter_fresh_ct:timetrap(infinity),
                           exit({shutdown, {soter_test, Result}})
                       end).

%% Every function gets these anew, whatever an earlier one has returned.
-spec supplied(config(), place()) -> config().
supplied(Config, #{supplied := Pairs}) -> update(Config, Pairs).

%% @doc Replaces the values of the keys, and puts those that are new in front.
-spec update(config(), [{atom(), term()}]) -> config().
update(Config, Pairs) ->
    lists:foldl(fun({Key, _} = Pair, Old) ->
                    case lists:keymember(Key, 1, Old) of true -> lists:keyreplace(Key, 1, Old, Pair); false -> [Pair | Old] end
                end, Config, Pairs).

%% @doc Runs a case between its init_per_testcase and end_per_testcase.
-spec run(atom(), config(), place()) -> outcome().
run(Case, Config, #{path := Path} = Place) ->
    case apart(fun(Inner) -> soter_test:enter(Inner), initiate(Case, supplied(Config, Place), Inner) end, Place) of
        {ok, Outcome} -> Outcome;
        {lost, _, Why} -> rescue(Case, Why, soter_rt:load({ct_case, Path}, starting), Place)
    end.

%% Once a case has returned, only a kill can fail it. If it is lost before, end_per_testcase gets a new process.
-spec rescue(atom(), term(), starting | {running, config()} | {ending, status()}, place()) -> outcome().
rescue(_, {died, _, killed} = Why, _, Place) ->
    fail(Place, test, Why);
rescue(_, _, {ending, Status}, Place) ->
    settle(Status, [], Place);
rescue(Case, Why, {running, Config}, Place) ->
    soter_test:failed(Place, test, Why),
    {Reason, Timetrap} = case Why of {died, _, Exit} -> {Exit, ?RESCUE_TIMETRAP}; {timeout, _, Limit} -> {timetrap_timeout, Limit} end,
    _ = apart(fun(Inner) ->
                  soter_test:excuse(),
                  soter_fresh_ct:timetrap(Timetrap),
                  conclude(Case, [{tc_status, {failed, Reason}} | Config], Inner)
              end, Place),
    {failed, []};
rescue(_, Why, starting, Place) ->
    refuse(Place, test, Why).

-spec initiate(atom(), config(), place()) -> outcome().
initiate(Case, Config, Place) ->
    try prepare({Case, []}, testcase, Place) of
        ok -> proceed(Case, attempt(fun() -> init_per_testcase(Case, Config, Place) end), Place)
    catch
        Class:Reason -> refuse(Place, "an info function", {raised, Class, Reason})
    end.

-spec proceed(atom(), {ok | failed, term()}, place()) -> outcome().
proceed(Case, Initiated, Place) ->
    case Initiated of
        {ok, Made} when is_list(Made) -> perform(Case, Made, Place);
        {ok, {Skip, Why}} when Skip =:= skip; Skip =:= skipped -> settle({skipped, Why}, [], Place);
        {ok, {skip_and_save, Why, Kept}} -> settle({skipped, Why}, saved(Case, [{save_config, Kept}], Place), Place);
        {ok, {fail, _} = Refusal} -> fail(Place, "init_per_testcase", {returned, Refusal});
        {ok, Other} -> refuse(Place, "init_per_testcase", {returned, Other});
        {failed, Why} -> refuse(Place, "init_per_testcase", Why)
    end.

-spec init_per_testcase(atom(), config(), place()) -> term().
init_per_testcase(Case, Config, #{suite := Suite}) ->
    case erlang:function_exported(Suite, init_per_testcase, 2) andalso {ok, Suite:init_per_testcase(Case, Config)} of
        false -> Config;
        {ok, Made} when is_list(Made) -> case [Entry || Entry <- Made, not is_tuple(Entry)] of [] -> Made; Bad -> {bad_elements, Bad} end;
        {ok, Other} -> Other
    end.

-spec perform(atom(), config(), place()) -> outcome().
perform(Case, Config, #{suite := Suite, path := Path} = Place) ->
    soter_rt:store({ct_case, Path}, {running, Config}),
    {Status, Told, Save} = judge(attempt(fun() -> Suite:Case(Config) end), Place),
    %% A shared step, as an exit signal that comes before it still fails the case.
    soter_rt:atomically(fun() -> soter_rt:store({ct_case, Path}, {ending, Status}), soter_test:excuse() end),
    case conclude(Case, [{tc_status, Told} | Save ++ Config], Place) of
        {fail, _} = Refusal when Status =:= ok; element(1, Status) =:= skipped -> fail(Place, "end_per_testcase", {returned, Refusal});
        {save_config, _} = Later -> settle(Status, saved(Case, [Later], Place), Place);
        _ -> settle(Status, saved(Case, Save, Place), Place)
    end.

%% How a case has ended, what end_per_testcase is told of that, and what it saves.
-spec judge({ok | failed, term()}, place()) -> {status(), status(), [{save_config, term()}]}.
judge({ok, {Skip, Why}}, _) when Skip =:= skip; Skip =:= skipped -> {{skipped, Why}, {skipped, Why}, []};
judge({ok, {skip_and_save, Why, Kept}}, _) -> {{skipped, Why}, {skipped, Why}, [{save_config, Kept}]};
judge({ok, {save_config, _} = Save}, _) -> {ok, ok, [Save]};
judge({ok, {Tag, Why} = Result}, Place) when Tag =:= failed; Tag =:= 'EXIT' -> faulty({returned, Result}, {failed, Why}, Place);
judge({ok, {Tag, _} = Result}, Place) when Tag =:= fail; Tag =:= auto_skip -> faulty({returned, Result}, ok, Place);
judge({ok, {'EXIT', _, _} = Result}, Place) -> faulty({returned, Result}, ok, Place);
judge({ok, _}, _) -> {ok, ok, []};
judge({failed, {raised, exit, Reason} = Why}, Place) -> faulty(Why, {failed, Reason}, Place);
judge({failed, {raised, Class, Reason} = Why}, Place) ->
    Traced = {Reason, soter_rt:vague("a stack trace", [])},
    faulty(Why, {failed, case Class of error -> Traced; throw -> {thrown, Traced} end}, Place).

-spec faulty(term(), status(), place()) -> {status(), status(), []}.
faulty(Why, Told, Place) ->
    soter_test:failed(Place, test, Why),
    {{failed, Why}, Told, []}.

-spec saved(atom(), [{save_config, term()}], place()) -> config().
saved(_, [], _) -> [];
saved(_, _, #{parallel := true}) -> soter_rt:guess("which case gets the saved_config of a parallel one", []);
saved(Case, [{save_config, Kept}], _) -> [{saved_config, {Case, Kept}}].

%% A case passes even if its end_per_testcase raises. fin_per_testcase is the old name.
-spec conclude(atom(), config(), place()) -> term().
conclude(Case, Config, #{suite := Suite}) ->
    case [End || End <- [end_per_testcase, fin_per_testcase], erlang:function_exported(Suite, End, 2)] of
        [] -> ok;
        [End | _] -> try Suite:End(Case, Config) catch _:_ -> ok end
    end.

-spec settle(status(), config(), place()) -> outcome().
settle(ok, Saved, Place) -> soter_test:passed(Place), {ok, Saved};
settle({skipped, _}, Saved, Place) -> soter_test:skipped(Place), {ok, Saved};
settle({failed, _}, Saved, _) -> {failed, Saved}.

-spec fail(place(), test | string(), term()) -> outcome().
fail(Place, Phase, Why) ->
    soter_test:failed(Place, Phase, Why),
    {failed, []}.

%% Common Test skips a case that it cannot start. That fails the run, but ends no sequence.
-spec refuse(place(), test | string(), term()) -> outcome().
refuse(Place, Phase, Why) ->
    soter_test:failed(Place, Phase, Why),
    {ok, []}.
