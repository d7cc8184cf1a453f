%% @doc Runs the tests of a module as `rebar3 eunit --module' does. See soter_test.
-module(soter_test_eunit).

-export([run/1]).

-define(DEFAULT_LIMIT, 5000).
%% How long EUnit waits after each test for the rest of its output.
-define(OUTPUT_DELAY, 2).

-type place() :: soter_test:place().
-type item() :: soter_test_eunit_items:item().
-type pending() :: soter_test_eunit_items:pending().

-spec run(place()) -> ok.
run(#{plan := #{module := Module}} = Place) ->
    await(soter_test:spawned(Place#{order => inorder}, fun(Inner) -> each(soter_test_eunit_items:of_module(Module), Inner) end)).

%% An order holds also for the groups below.
-spec each(pending(), place()) -> ok.
each(Pending, #{order := Order, mode := Mode} = Place) when Order =:= inorder; Mode =:= list -> in_order(Pending, Place);
each(Pending, Place) -> in_parallel(Pending, [], soter_test:fork(Place)).

-spec in_order(pending(), place()) -> ok.
in_order(Pending, Place) ->
    case soter_test_eunit_items:next(Pending, Place) of
        {#{origin := Origin} = Item, Rest} -> visit(Item, maps:merge(Place, Origin)), in_order(Rest, Place);
        none -> ok
    end.

-spec in_parallel(pending(), [soter_test:task()], place()) -> ok.
in_parallel(Pending, [_ | _] = Tasks, #{order := Most} = Place) when length(Tasks) =:= Most ->
    await_all(Tasks),
    in_parallel(Pending, [], Place);
in_parallel(Pending, Tasks, Place) ->
    case soter_test_eunit_items:next(Pending, Place) of
        {#{origin := Origin} = Item, Rest} ->
            in_parallel(Rest, [soter_test:start(maps:merge(Place, Origin), fun(Inner) -> visit(Item, Inner) end) | Tasks], Place);
        none ->
            await_all(Tasks)
    end.

-spec await_all([soter_test:task()]) -> ok.
await_all(Tasks) -> lists:foreach(fun(Task) -> await(soter_test:await(Task)) end, Tasks).

-spec await({ok, term()} | {lost, place(), term()}) -> ok.
await({ok, _}) -> ok;
await({lost, Place, Why}) -> soter_test:abandoned(Place, test, Why).

-spec visit(item(), place()) -> ok.
visit(Item, Place) ->
    case soter_test:choose(Place) of
        pass -> ok;
        Mode -> item(Item, maps:merge(Place#{mode := Mode}, maps:with([order], Item)))
    end.

-spec item(item(), place()) -> ok.
item(#{kind := group, spawn := true} = Group, #{mode := run} = Place) ->
    await_all([soter_test:start(Place, fun(Inner) -> item(maps:remove(spawn, Group), Inner) end)]);
item(#{tests := Tests} = Group, Place) ->
    limited(Group, infinity, Place, fun() -> each(Tests, Place) end);
item(#{fixture := Fixture} = Group, Place) ->
    fixture(Fixture, Group, Place);
item(#{code := Code, run := Fun} = Test, #{mode := run} = Place) ->
    list(Code, Place),
    soter_test:enter(Place),
    limited(Test, ?DEFAULT_LIMIT, Place,
            fun() ->
                try Fun() of
                    _ -> soter_test:passed(Place)
                catch
                    Class:Reason -> soter_test:failed(Place, test, {raised, Class, Reason})
                end
            end),
    soter_test:rest(?OUTPUT_DELAY, Place);
item(#{code := Code}, Place) ->
    list(Code, Place).

-spec limited(item(), Default :: timeout(), place(), fun(() -> ok)) -> ok.
limited(Item, Default, #{plan := #{settings := Settings}} = Place, Fun) ->
    case maps:get(limit, Item, Default) of
        infinity -> Fun();
        Limit -> soter_test:within(round(Limit * scale(Settings)), Place, Fun)
    end.

%% The EUnit of OTP 25 ignores scale_timeouts.
-spec scale(map()) -> number().
scale(Settings) -> case soter_rt:release() of 25 -> 1; _ -> maps:get(scale, Settings, 1) end.

-spec list(function(), place()) -> ok.
list(Code, #{function := Function, line := Line, titles := Titles} = Place) -> soter_test:list(Place, Code, Function, {Line, Titles}).

%% A fixture that fails is listed, and counts as a test if it turns out to have none.
%% Its time limit does not count the setup and the cleanup.
-spec fixture({local | spawn, fun(() -> term()), fun((term()) -> term()), term()}, item(), place()) -> ok.
fixture({_, _, _, Tests}, _, #{mode := list} = Place) when is_function(Tests, 1) ->
    list(Tests, Place);
fixture({_, Setup, _, Tests}, Group, #{mode := list} = Place) ->
    list(Setup, Place),
    each(soter_test_eunit_items:inside(instance(Tests, unknown), Group), Place);
fixture({Where, Setup, Cleanup, Tests}, Group, Place) ->
    soter_test:enter(Place),
    Run = fun(State, Made) ->
              Pending = soter_test_eunit_items:inside(case Where of local -> Made; spawn -> {spawn, Made} end, Group),
              limited(Group, infinity, Place, fun() -> each(Pending, soter_test:share(Place)) end),
              clean(Cleanup, State, Place)
          end,
    attempt("its setup", Setup,
            fun(State) -> attempt("its instantiator", fun() -> instance(Tests, State) end, fun(Made) -> Run(State, Made) end, Place) end,
            Place).

-spec clean(fun((term()) -> term()), term(), place()) -> ok.
clean(Cleanup, State, Place) ->
    soter_test:resume(Place),
    try Cleanup(State) of
        _ -> ok
    catch
        Class:Reason -> list(Cleanup, Place), soter_test:failed(Place, "its cleanup", {raised, Class, Reason})
    end.

-spec instance(term(), term()) -> term().
instance(Instantiator, State) when is_function(Instantiator, 1) ->
    Tests = Instantiator(State),
    eunit_lib:is_not_test(Tests) andalso error({bad_instantiator, Tests}),
    Tests;
instance({with, Funs}, State) when is_list(Funs) -> {with, State, Funs};
instance(Tests, _) -> Tests.

-spec attempt(string(), fun(() -> term()), fun((term()) -> ok), place()) -> ok.
attempt(Phase, Fun, Then, Place) ->
    try Fun() of
        Result -> Then(Result)
    catch
        Class:Reason -> soter_test:abandoned(Place, Phase, {raised, Class, Reason})
    end.
