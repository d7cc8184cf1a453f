%% @doc Runs the tests of a module as EUnit does. See soter_test.
-module(soter_test_eunit).

-export([run/1]).

-define(DEFAULT_LIMIT, 5000).

-type place() :: soter_test:place().

-spec run(place()) -> ok.
run(#{plan := #{module := Module}} = Place) ->
    Top = Place#{function => undefined, titles => [], line => 0, limit => default, order => inorder},
    await(soter_test:spawned(Top, fun(Inner) -> walk(Module, Inner) end)).

%% A module's companion `_tests' is an entry of its own.
-spec tests_of(module()) -> term().
tests_of(Module) ->
    Exports = soter_rt:exports(Module),
    Tests = [{Kind, Module, F} || {F, 0} <- Exports, Kind <- kind(lists:reverse(atom_to_list(F)))],
    case lists:member({eunit_wrapper_, 1}, Exports) of
        true -> {generator, fun() -> Module:eunit_wrapper_(Tests) end};
        false -> Tests
    end.

-spec kind(string()) -> [test | generator].
kind("tset_" ++ _) -> [test];
kind("_tset_" ++ _) -> [generator];
kind(_) -> [].

-spec walk(term(), place()) -> ok.
walk([Char | _], Place) when is_integer(Char) -> elsewhere("the tests of a file or directory", Place);
walk(List, Place) when is_list(List) -> each(flatten(List, []), Place);
walk(Fun, Place) when is_function(Fun, 0) -> test(Fun, Place);
walk(Module, Place) when is_atom(Module) -> walk(tests_of(Module), Place);
walk({module, Module}, Place) when is_atom(Module) -> walk(Module, Place);
walk({Line, Test}, Place) when is_integer(Line), Line >= 0 -> walk(Test, Place#{line := Line});
walk({{M, F, A}, Test}, Place) when is_atom(M), is_atom(F), is_integer(A) -> walk(Test, Place);
walk({test, M, F}, Place) when is_atom(M), is_atom(F) -> test(fun M:F/0, from(F, Place));
walk({generator, M, F}, Place) when is_atom(M), is_atom(F) -> generate(fun M:F/0, from(F, Place));
walk({generator, Fun}, Place) when is_function(Fun, 0) -> generate(Fun, Place);
walk({generator, Fun, {_, _, _}}, Place) when is_function(Fun, 0) -> generate(Fun, Place);
walk({with, X, Funs}, Place) when is_list(Funs) -> each([{applied, Fun, X} || Fun <- Funs], Place);
walk({applied, Fun, X}, Place) when is_function(Fun, 1) -> test(Fun, fun() -> Fun(X) end, Place);
walk({inorder, Tests}, Place) -> walk(Tests, Place#{order := inorder});
walk({inparallel, Tests}, Place) -> walk({inparallel, 0, Tests}, Place);
walk({inparallel, N, Tests}, Place) when is_integer(N), N >= 0 -> walk(Tests, Place#{order := N});
walk({timeout, Seconds, Tests}, Place) when is_number(Seconds), Seconds >= 0 -> limited(round(Seconds * 1000), Tests, Place);
walk({spawn, Tests}, Place) -> await(soter_test:await(start(Tests, Place)));
walk({spawn, _, _}, Place) -> elsewhere("a test on another node", Place);
walk({Title, Tests}, #{titles := Titles} = Place) when is_list(Title); is_binary(Title) ->
    walk(Tests, Place#{titles := Titles ++ [Title]});
walk(Tuple, Place) when tuple_size(Tuple) > 1 -> walk_tuple(tuple_to_list(Tuple), Place);
walk(Other, Place) -> malformed(Other, Place).

-spec walk_tuple([term(), ...], place()) -> ok.
walk_tuple([Title | Rest], Place) when is_list(Title); is_binary(Title) ->
    walk({Title, list_to_tuple(Rest)}, Place);
walk_tuple([Kind | Rest] = All, Place) when Kind =:= setup; Kind =:= foreach; Kind =:= foreachx ->
    case {Kind, with_defaults(Kind, Rest)} of
        {_, [{spawn, _} | _]} ->
            elsewhere("a test on another node", Place);
        {setup, [Where, Setup, Cleanup, Tests]} when is_function(Setup, 0), is_function(Cleanup, 1) ->
            fixture(Where, Setup, Cleanup, Tests, Place);
        {foreach, [Where, Setup, Cleanup, List]} when is_list(List) ->
            each([{setup, Where, Setup, Cleanup, Tests} || Tests <- List], Place);
        {foreachx, [Where, Setup, Cleanup, Pairs]} when is_list(Pairs) ->
            each([{setup, Where, fun() -> Setup(X) end, fun(R) -> Cleanup(X, R) end, fun(R) -> Make(X, R) end} || {X, Make} <- Pairs], Place);
        _ ->
            malformed(list_to_tuple(All), Place)
    end;
walk_tuple([node | _], Place) -> elsewhere("a test on another node", Place);
walk_tuple([Kind | _], Place) when Kind =:= application; Kind =:= file; Kind =:= dir ->
    elsewhere("the tests of an application, file or directory", Place);
walk_tuple([M, F], Place) when is_atom(M), is_atom(F) -> walk({test, M, F}, Place);
walk_tuple(All, Place) -> malformed(list_to_tuple(All), Place).

-spec with_defaults(setup | foreach | foreachx, [term()]) -> [term()].
with_defaults(Kind, [Setup | _] = Parts) when is_function(Setup); is_list(Setup) -> with_defaults(Kind, [spawn | Parts]);
with_defaults(setup, [Where, Setups, Tests]) when is_list(Setups) -> [Where | tuple_to_list(eunit_test:multi_setup(Setups))] ++ [Tests];
with_defaults(foreachx, [Where, Setup, Tests]) -> [Where, Setup, fun(_, _) -> ok end, Tests];
with_defaults(_, [Where, Setup, Tests]) -> [Where, Setup, fun(_) -> ok end, Tests];
with_defaults(_, Parts) -> Parts.

%% The tail of a list may be a test too, as that of a lazy generator is.
-spec flatten(term(), [term()]) -> [term()].
flatten([], Rest) -> Rest;
flatten([Char | _] = Name, Rest) when is_integer(Char) -> [Name | Rest];
flatten([Head | Tail], Rest) -> flatten(Head, flatten(Tail, Rest));
flatten(Test, Rest) -> [Test | Rest].

-spec from(atom(), place()) -> place().
from(Function, #{function := undefined} = Place) -> Place#{function := Function};
from(_, Place) -> Place.

%% A time limit replaces a test's own only if it holds no other test.
-spec each([term()], place()) -> ok.
each([Only], Place) -> below(Only, 1, Place);
each(List, #{order := inorder} = Place) -> in_order(List, 1, Place#{limit := default});
each(List, #{mode := list} = Place) -> in_order(List, 1, Place);
each(List, #{order := Most} = Place) -> in_parallel(List, 1, [], Most, soter_test:fork(Place#{limit := default})).

-spec in_order([term()], pos_integer(), place()) -> ok.
in_order([], _, _) ->
    ok;
in_order([Tests | Rest], N, Place) ->
    below(Tests, N, Place),
    in_order(Rest, N + 1, Place).

-spec in_parallel([term()], pos_integer(), [soter_test:task()], non_neg_integer(), place()) -> ok.
in_parallel(List, N, [_ | _] = Tasks, Most, Place) when List =:= []; length(Tasks) =:= Most ->
    _ = [await(soter_test:await(Task)) || Task <- Tasks],
    in_parallel(List, N, [], Most, Place);
in_parallel([Tests | Rest], N, Tasks, Most, Place) ->
    Task = soter_test:start(soter_test:child(Place, N), fun(Inner) -> visit(Tests, Inner) end),
    in_parallel(Rest, N + 1, [Task | Tasks], Most, Place);
in_parallel([], _, [], _, _) ->
    ok.

-spec below(term(), pos_integer(), place()) -> ok.
below(Tests, N, Place) -> visit(Tests, soter_test:child(Place, N)).

-spec visit(term(), place()) -> ok.
visit(Tests, Place) ->
    case soter_test:choose(Place) of
        pass -> ok;
        Mode -> walk(Tests, Place#{mode := Mode})
    end.

-spec start(term(), place()) -> soter_test:task().
start(Tests, Place) -> soter_test:start(Place, fun(Inner) -> walk(Tests, Inner) end).

-spec await({ok, term()} | {lost, place(), term()}) -> ok.
await({ok, _}) -> ok;
await({lost, Place, Why}) -> soter_test:abandoned(Place, test, Why).

%% The limit around a fixture does not count its setup and cleanup.
-spec limited(non_neg_integer(), term(), place()) -> ok.
limited(Limit, Tests, Place) when element(1, Tests) =:= setup ->
    walk(Tests, Place#{inside => scaled(Limit, Place)});
limited(Limit, Tests, Place) ->
    soter_test:within(scaled(Limit, Place), Place, fun() -> walk(Tests, Place#{limit := infinity}) end).

-spec scaled(non_neg_integer(), place()) -> non_neg_integer().
scaled(Limit, #{plan := #{settings := Settings}}) -> round(Limit * maps:get(scale, Settings, 1)).

-spec test(fun(() -> term()), place()) -> ok.
test(Fun, Place) -> test(Fun, Fun, Place).

-spec test(Code :: function(), fun(() -> term()), place()) -> ok.
test(Code, _, #{mode := list} = Place) ->
    list(Code, Place);
test(Code, Fun, #{limit := Given} = Place) ->
    list(Code, Place),
    soter_test:enter(Place),
    Limit = case Given of default -> scaled(?DEFAULT_LIMIT, Place); infinity -> infinity end,
    soter_test:within(Limit, Place,
                      fun() ->
                          try Fun() of
                              _ -> soter_test:passed(Place)
                          catch
                              Class:Reason -> soter_test:failed(Place, test, {raised, Class, Reason})
                          end
                      end).

-spec list(function(), place()) -> ok.
list(Code, #{function := Function, line := Line, titles := Titles} = Place) -> soter_test:list(Place, Code, Function, {Line, Titles}).

-spec generate(fun(() -> term()), place()) -> ok.
generate(Fun, #{mode := list} = Place) ->
    list(Fun, Place);
generate(Fun, Place) ->
    soter_test:enter(Place),
    attempt("its generator", Fun, fun(Tests) -> below(Tests, 1, Place) end, Place).

-spec fixture(local | spawn, fun(() -> term()), fun((term()) -> term()), term(), place()) -> ok.
fixture(_, _, _, Tests, #{mode := list} = Place) when is_function(Tests, 1) ->
    list(Tests, Place);
fixture(_, _, _, Tests, #{mode := list} = Place) ->
    below(instance(Tests, unknown), 1, Place);
fixture(Where, Setup, Cleanup, Tests, Place) ->
    soter_test:enter(Place),
    Inside = soter_test:share(Place#{limit := default, inside => infinity}),
    Run = fun(Made) ->
              Placed = case Where of local -> Made; spawn -> {spawn, Made} end,
              soter_test:within(maps:get(inside, Place, infinity), Place, fun() -> below(Placed, 1, Inside) end)
          end,
    attempt("its setup", Setup,
            fun(State) ->
                attempt("its instantiator", fun() -> instance(Tests, State) end, Run, Place),
                soter_test:resume(Place),
                try Cleanup(State) of
                    _ -> ok
                catch
                    Class:Reason -> soter_test:failed(Place, "its cleanup", {raised, Class, Reason})
                end
            end, Place).

-spec instance(term(), term()) -> term().
instance(Instantiator, State) when is_function(Instantiator, 1) -> Instantiator(State);
instance({with, Funs}, State) when is_list(Funs) -> {with, State, Funs};
instance(Tests, _) -> Tests.

-spec attempt(string(), fun(() -> term()), fun((term()) -> ok), place()) -> ok.
attempt(Phase, Fun, Then, Place) ->
    try Fun() of
        Result -> Then(Result)
    catch
        Class:Reason -> soter_test:abandoned(Place, Phase, {raised, Class, Reason})
    end.

-spec malformed(term(), place()) -> ok.
malformed(Term, Place) -> test(fun() -> error({bad_test, Term}) end, Place).

-spec elsewhere(string(), place()) -> ok.
elsewhere(What, Place) -> test(fun() -> soter_rt:stop(What) end, Place).
