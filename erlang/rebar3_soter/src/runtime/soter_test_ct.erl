%% @doc Runs a suite as Common Test does. See soter_test.
-module(soter_test_ct).

-export([run/1]).

%% A second round shows what the first leaves behind.
-define(MAX_ROUNDS, 2).

-type place() :: soter_test:place().
-type config() :: soter_test_ct_case:config().
-type outcome() :: soter_test_ct_case:outcome().

-spec run(place()) -> ok.
run(#{plan := #{module := Suite, settings := Settings}} = Place0) ->
    Place = Place0#{suite => Suite, groups => [], skip => false, levels => [], overrides => []},
    soter_rt:store(ct_config, maps:get(config, Settings, [])),
    case soter_test:choose(Place) of
        list -> soter_test:list(Place, fun Suite:all/0, all, {0, []});
        run -> soter_test:enter(Place), suite(soter_test:child(Place, 1), Place)
    end.

-spec suite(place(), place()) -> ok.
suite(Inner, #{suite := Suite, plan := #{settings := Settings}} = Place) ->
    try {Suite:all(), definitions(Suite)} of
        {{skip, _}, _} ->
            ok;
        {Listed, Groups} ->
            All = case maps:get(groups, Settings, []) of [] -> Listed; Names -> soter_test_ct_groups:choose(Names, Groups) end,
            Supplied = [{priv_dir, soter_fresh_ct:priv_dir()},
                        {data_dir, lists:concat([soter_fresh_places:cwd(), "/", maps:get(dir, Settings, "test"), "/", Suite, "_data/"])},
                        {tc_logfile, "/tmp/case.html"}],
            _ = bracket({init_per_suite, end_per_suite, []}, [], [],
                        Inner#{definitions => Groups, supplied => Supplied, mode := soter_test:choose(Inner)},
                        fun(Made, Within) -> in_order(All, 1, Made, false, {ok, []}, Within) end),
            ok
    catch
        Class:Reason -> soter_test:abandoned(Place, "all/0 or groups/0", {raised, Class, Reason})
    end.

%% Common Test checks also the groups that all/0 does not use.
-spec definitions(module()) -> [tuple()].
definitions(Suite) ->
    Groups = case erlang:function_exported(Suite, groups, 0) of true -> Suite:groups(); false -> [] end,
    lists:foreach(fun(Group) -> check(Group, [], Groups) end, Groups),
    Groups.

-spec check(term(), Around :: [atom()], [tuple()]) -> ok.
check(Reference, Around, Groups) when element(1, Reference) =:= group, is_atom(element(2, Reference)) ->
    Name = element(2, Reference),
    case lists:member(Name, Around) orelse lists:keyfind(Name, 1, Groups) of
        true -> error({cyclic_group, Name});
        false -> error({undefined_group, Name});
        Group -> check(Group, Around, Groups)
    end;
check({Name, Items}, Around, Groups) when is_list(Items) ->
    check({Name, [], Items}, Around, Groups);
check({Name, Properties, Items}, Around, Groups) when is_list(Properties), is_list(Items) ->
    lists:foreach(fun(Item) -> check(Item, [Name | Around], Groups) end, Items);
check(_, _, _) ->
    ok.

%% Runs Body between the two functions of a suite or a group. If one of them is exported, both are called.
%% `levels' holds the properties of those around, of which Common Test marks the ones that have neither.
-spec bracket({atom(), atom(), [atom()]}, [term()], config(), place(), fun((config(), place()) -> outcome())) -> outcome().
bracket(_, _, Config, #{mode := list} = Place, Body) ->
    Body(Config, Place);
bracket({Init, End, Args}, Own, Config, #{suite := Suite, levels := Levels} = Place, Body) ->
    Call = lists:any(fun(Function) -> erlang:function_exported(Suite, Function, length(Args) + 1) end, [Init, End]),
    Properties = Own ++ [{suite, Suite} || not Call],
    Given = soter_test_ct_case:update(Config, [{tc_group_path, Levels}, {tc_group_properties, Properties}]),
    Inside = Place#{levels := [Properties || Properties =/= []] ++ Levels},
    _ = Call orelse soter_test:resume(Place),
    case initiated(soter_test_ct_case:configure({Init, Args}, Call, Given, Place), Init, Config) of
        {ok, Returned} ->
            Made = unsaved(Returned),
            soter_test_ct_info:refuse_hooks(Made),
            {_, Saved} = Body(Made, case Call of true -> soter_test:share(Inside); false -> Inside end),
            Results = soter_rt:vague("tc_group_result", [{ok, []}, {skipped, []}, {failed, []}]),
            Last = soter_test_ct_case:update(Saved ++ Made, [{tc_group_properties, Properties}, {tc_group_result, Results}]),
            close(End, Args, Call, Last, Place);
        skip ->
            soter_test:skipped(Place),
            _ = Body(Config, Place#{mode := list, skip := true}),
            {ok, []};
        {failed, Why} ->
            soter_test:abandoned(Place, atom_to_list(Init), Why),
            {ok, []}
    end.

%% A group keeps the old Config if its function returns something else.
-spec initiated({ok | failed, term()}, atom(), config()) -> {ok, config()} | skip | {failed, term()}.
initiated({ok, Made}, init_per_suite, _) when is_list(Made) ->
    case [Entry || Entry <- Made, not is_tuple(Entry) orelse tuple_size(Entry) =/= 2] of
        [] -> {ok, Made};
        Bad -> {failed, {returned, {bad_elements, Bad}}}
    end;
initiated({ok, Made}, _, _) when is_list(Made) -> {ok, Made};
initiated({ok, {Skip, _}}, _, _) when Skip =:= skip; Skip =:= skipped -> skip;
initiated({ok, {skip_and_save, _, _}}, _, _) -> skip;
initiated({ok, Other}, Init, Config) ->
    IsFailure = is_tuple(Other) andalso Other =/= {} andalso lists:member(element(1, Other), [fail, failed, 'EXIT', auto_skip, timetrap_timeout]),
    case IsFailure orelse Init =:= init_per_suite of true -> {failed, {returned, Other}}; false -> {ok, Config} end;
initiated(Failure, _, _) -> Failure.

%% A failure of the function that ends a suite or a group fails no case.
-spec close(atom(), [atom()], boolean(), config(), place()) -> outcome().
close(End, Args, Call, Config, Place) ->
    Returned = case soter_test_ct_case:configure({End, Args}, Call, Config, Place) of
                   {ok, _} when not Call -> [];
                   {ok, List} when is_list(List) -> List;
                   {ok, One} -> [One];
                   {failed, _} -> []
               end,
    _ = [soter_test_ct_info:release({group, Name}) || Name <- Args],
    {case lists:member({return_group_result, failed}, Returned) of true -> failed; false -> ok end,
     [{saved_config, {{group, Name}, Kept}} || Name <- Args, {save_config, Kept} <- Returned]}.

%% What is saved goes only to the very next function.
-spec unsaved(config()) -> config().
unsaved(Config) -> lists:keydelete(saved_config, 1, Config).

%% In a sequence, what follows a failure is skipped.
-spec in_order([term()], pos_integer(), config(), IsSequence :: boolean(), outcome(), place()) -> outcome().
in_order([], _, _, _, Outcome, _) ->
    Outcome;
in_order([Item | Rest], N, Config, IsSequence, {_, Saved}, Place) ->
    case visit(Item, Saved ++ Config, soter_test:child(Place, N)) of
        {failed, _} when IsSequence -> in_order(Rest, N + 1, Config, true, {failed, []}, Place#{mode := list, skip := true});
        Outcome -> in_order(Rest, N + 1, unsaved(Config), IsSequence, Outcome, Place)
    end.

-spec in_parallel([term()], config(), place()) -> outcome().
in_parallel(Items, Config, Place) ->
    _ = [soter_test:await(Task) || Task <- launch(Items, Config, Place)],
    {ok, []}.

%% Only cases get a process. What follows a subgroup starts when that has ended.
-spec launch([term()], config(), place()) -> [soter_test:task()].
launch(Items, Config, Place) ->
    lists:flatmap(fun({N, Item}) ->
                      Inner = soter_test:child(Place, N),
                      case Item of
                          {testcase, Case, Properties} -> launch(lists:duplicate(rounds(Properties), Case), Config, Inner);
                          _ when is_atom(Item) -> [soter_test:start(Inner, fun(Kept) -> visit(Item, Config, Kept) end)];
                          _ -> _ = visit(Item, Config, Inner), []
                      end
                  end, lists:enumerate(Items)).

-spec visit(term(), config(), place()) -> outcome().
visit(Item, Config, #{mode := Given} = Place) ->
    case soter_test:choose(Place) of
        pass -> {ok, []};
        run -> item(Item, Config, Place#{mode := Given});
        list -> item(Item, Config, Place#{mode := list})
    end.

-spec item(term(), config(), place()) -> outcome().
item(Case, Config, Place) when is_atom(Case) ->
    test(Case, Config, Place);
item({testcase, Case, Properties}, Config, Place) ->
    in_order(lists:duplicate(rounds(Properties), Case), 1, Config, false, {ok, []}, soter_test:share(Place));
item({group, Name}, Config, Place) ->
    item({group, Name, default, []}, Config, Place);
item({group, Name, Properties}, Config, Place) ->
    item({group, Name, Properties, []}, Config, Place);
item({group, Name, Properties, Below}, Config, #{definitions := Definitions, overrides := Overrides} = Place) ->
    case [Found || Found <- Definitions, element(1, Found) =:= Name] of
        [{Name, Items} | _] -> group(Name, chosen(Properties, []), Items, Config, Place#{overrides := Below ++ Overrides});
        [{Name, Own, Items} | _] -> group(Name, chosen(Properties, Own), Items, Config, Place#{overrides := Below ++ Overrides});
        [] -> soter_rt:stop("a group that groups/0 does not define")
    end;
item({Name, Items}, Config, Place) when is_list(Items) ->
    group(Name, [], Items, Config, Place);
item({Name, Properties, Items}, Config, Place) when is_list(Items) ->
    group(Name, Properties, Items, Config, Place);
item(_, _, _) ->
    soter_rt:stop("an element of all/0 or of a group that is no case or group of this suite").

-spec chosen(default | [term()], [term()]) -> [term()].
chosen(default, Own) -> Own;
chosen(Given, _) -> Given.

-spec group(atom(), [term()], [term()], config(), place()) -> outcome().
group(Name, Own, Items, Config, #{groups := Around, overrides := Overrides} = Place) ->
    {Properties, Below} = case lists:keyfind(Name, 1, Overrides) of
                              {_, Given} -> {chosen(Given, Own), []};
                              {_, Given, Deeper} -> {chosen(Given, Own), Deeper};
                              false -> {Own, Overrides}
                          end,
    Inner = Place#{groups := Around ++ [Name], overrides := Below},
    Round = fun(Within) ->
                bracket({init_per_group, end_per_group, [Name]}, [{name, Name} | Properties], Config, Within,
                        fun(Made, Inside) -> members(Items, Properties, Made, Inside) end)
            end,
    case rounds(Properties) of
        1 -> Round(Inner);
        Rounds -> lists:last([again(Round, soter_test:child(soter_test:share(Inner), N)) || N <- lists:seq(1, Rounds)])
    end.

-spec again(fun((place()) -> outcome()), place()) -> outcome().
again(Round, Place) ->
    case soter_test:choose(Place) of
        pass -> {ok, []};
        run -> Round(Place);
        list -> Round(Place#{mode := list})
    end.

-spec members([term()], [term()], config(), place()) -> outcome().
members(Items, Properties, Config, #{mode := Mode} = Place) ->
    _ = proplists:is_defined(shuffle, Properties) andalso soter_rt:guess("the order of a shuffled group"),
    IsSequence = lists:member(sequence, Properties),
    case Mode =:= run andalso lists:member(parallel, Properties) of
        true -> in_parallel(Items, Config, soter_test:fork(Place));
        false when IsSequence -> in_order(Items, 1, Config, true, {ok, []}, soter_test:share(Place));
        false -> in_order(Items, 1, Config, false, {ok, []}, Place)
    end.

-spec rounds([term()]) -> pos_integer().
rounds(Properties) ->
    case [{Kind, N} || {Kind, N} <- Properties, lists:prefix("repeat", atom_to_list(Kind))] of
        [] -> 1;
        [{repeat, N} | _] when is_integer(N), N =< ?MAX_ROUNDS -> max(N, 1);
        [{repeat, _} | _] -> soter_rt:guess("the number of repetitions", ?MAX_ROUNDS);
        _ -> soter_rt:guess("the number of repetitions", 1)
    end.

-spec test(atom(), config(), place()) -> outcome().
test(Case, Config, #{suite := Suite, groups := Groups, mode := Mode, skip := Skip} = Place) ->
    soter_test:list(Place, fun Suite:Case/1, Case, {0, [lists:join(".", [atom_to_list(G) || G <- Groups]) || Groups =/= []]}),
    case Mode of
        list when Skip -> soter_test:skipped(Place), {ok, []};
        list -> {ok, []};
        run -> soter_test_ct_case:run(Case, Config, Place)
    end.
