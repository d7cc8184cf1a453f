%% @doc Runs a suite as Common Test does. See soter_test.
%%
%% Each case, and each function that sets up or ends a suite or a group, has a process
%% of its own. That ends abnormally, and so takes the processes linked to it along.
-module(soter_test_ct).

-export([run/1]).

-define(DEFAULT_TIMETRAP, {minutes, 30}).
%% A second round shows what the first leaves behind.
-define(MAX_ROUNDS, 2).

-type place() :: soter_test:place().
-type config() :: [{atom(), term()}].
%% What a node leaves for the next: whether it failed, and what it has saved.
-type outcome() :: {ok | failed, config()}.

-spec run(place()) -> ok.
run(#{plan := #{module := Suite, settings := Settings}} = Place0) ->
    Place = Place0#{suite => Suite, groups => [], skip => false, timetrap => ?DEFAULT_TIMETRAP, overrides => []},
    soter_rt:store(ct_config, maps:get(config, Settings, [])),
    case soter_test:choose(Place) of
        list -> soter_test:list(Place, fun Suite:all/0, all, {0, []});
        run -> soter_test:enter(Place), suite(soter_test:child(Place, 1), Place)
    end.

-spec suite(place(), place()) -> ok.
suite(Inner, #{suite := Suite} = Place) ->
    try {Suite:all(), optional(Suite, groups, [], []), informed(optional(Suite, suite, [], []), Inner)} of
        {{skip, _}, _, _} ->
            ok;
        {All, Groups, Informed} ->
            Config = [{data_dir, soter_fresh_places:cwd() ++ "/test/" ++ atom_to_list(Suite) ++ "_data/"},
                      {priv_dir, soter_fresh_ct:priv_dir()}, {tc_group_properties, []}, {tc_group_path, []}],
            Mode = soter_test:choose(Informed),
            _ = bracket({init_per_suite, end_per_suite, []}, Config, Informed#{definitions => Groups, mode := Mode},
                        fun(Made, Within) -> in_order(All, 1, Made, false, {ok, []}, Within) end),
            ok
    catch
        Class:Reason -> soter_test:abandoned(Place, "all/0, groups/0 or suite/0", {raised, Class, Reason})
    end.

-spec optional(module(), atom(), [term()], term()) -> term().
optional(Suite, Function, Args, Default) ->
    case erlang:function_exported(Suite, Function, length(Args)) of
        true -> apply(Suite, Function, Args);
        false -> Default
    end.

%% Takes in what suite/0, group/1 or a case's own function of no arguments returns.
-spec informed([term()], place()) -> place().
informed(Info, Place) -> lists:foldl(fun inform/2, Place, Info).

-spec inform(term(), place()) -> place().
inform({timetrap, Time}, Place) -> Place#{timetrap := Time};
inform({ct_hooks, [_ | _]}, Place) -> Place#{hooked => true};
inform({default_config, Key, Value}, Place) -> soter_rt:store(ct_config, soter_rt:load(ct_config, []) ++ [{Key, Value}]), Place;
inform({require, Key}, Place) -> Place#{required => [Key | maps:get(required, Place, [])]};
inform({require, Name, Key}, Place) -> soter_rt:store({ct_alias, Name}, Key), inform({require, Key}, Place);
inform(_, Place) -> Place.

%% Runs Body between the two functions of a suite or a group.
-spec bracket({atom(), atom(), [atom()]}, config(), place(), fun((config(), place()) -> outcome())) -> outcome().
bracket(_, Config, #{mode := list} = Place, Body) ->
    Body(Config, Place);
bracket({Init, End, Args}, Config, #{suite := Suite} = Place, Body) ->
    Phase = atom_to_list(Init),
    case erlang:function_exported(Suite, Init, length(Args) + 1) andalso configure(Init, Args ++ [Config], Place) of
        false ->
            close(End, Args, Config, Body(Config, Place), Place);
        {ok, Made} when is_list(Made) ->
            close(End, Args, Made, Body(Made, soter_test:share(Place)), Place);
        {ok, Skip} when element(1, Skip) =:= skip; element(1, Skip) =:= skip_and_save ->
            soter_test:skipped(Place),
            Body(Config, Place#{mode := list, skip := true});
        {ok, Other} ->
            soter_test:abandoned(Place, Phase, {returned, Other}),
            {failed, []};
        {failed, Why} ->
            soter_test:abandoned(Place, Phase, Why),
            {failed, []}
    end.

%% A failure of the function that ends a suite or a group fails no case.
-spec close(atom(), [atom()], config(), outcome(), place()) -> outcome().
close(End, Args, Config, {Status, _}, #{suite := Suite} = Place) ->
    Results = {tc_group_result, soter_rt:vague("tc_group_result", [{ok, []}, {skipped, []}, {failed, []}])},
    case erlang:function_exported(Suite, End, length(Args) + 1) andalso configure(End, Args ++ [[Results | Config]], Place) of
        {ok, {return_group_result, failed}} -> {failed, []};
        _ when Args =:= [] -> {Status, []};
        _ -> {ok, []}
    end.

-spec configure(atom(), [term()], place()) -> {ok | failed, term()}.
configure(Function, Args, #{suite := Suite} = Place) ->
    Call = fun(Inner) ->
               case lists:prefix("init", atom_to_list(Function)) of
                   true -> soter_test:enter(Inner);
                   false -> soter_test:resume(Inner)
               end,
               try {ok, apply(Suite, Function, Args)} catch Class:Reason -> {failed, {raised, Class, Reason}} end
           end,
    case apart(Call, Place) of
        {ok, Result} -> Result;
        {lost, _, Why} -> {failed, Why}
    end.

-spec apart(fun((place()) -> term()), place()) -> {ok, term()} | {lost, place(), term()}.
apart(Fun, #{timetrap := Timetrap, plan := #{settings := Settings}} = Place) ->
    soter_test:spawned(Place,
                       fun(Inner) ->
                           is_map_key(hooked, Inner) andalso soter_rt:stop("a hook of Common Test"),
                           soter_fresh_ct:begin_case(Inner, maps:get(scale, Settings, 1), Timetrap),
                           Result = Fun(Inner),
                           soter_fresh_ct:timetrap(infinity),
                           exit({shutdown, {soter_test, Result}})
                       end).

%% In a sequence, what follows a failure is skipped.
-spec in_order([term()], pos_integer(), config(), IsSequence :: boolean(), outcome(), place()) -> outcome().
in_order([], _, _, _, Outcome, _) ->
    Outcome;
in_order([Item | Rest], N, Config, IsSequence, {_, Saved}, Place) ->
    case visit(Item, Saved ++ Config, soter_test:child(Place, N)) of
        {failed, _} when IsSequence -> in_order(Rest, N + 1, Config, true, {failed, []}, Place#{mode := list, skip := true});
        Outcome -> in_order(Rest, N + 1, Config, IsSequence, Outcome, Place)
    end.

-spec in_parallel([term()], config(), place()) -> outcome().
in_parallel(Items, Config, Place) ->
    Tasks = [soter_test:start(soter_test:child(Place, N), fun(Inner) -> visit(Item, Config, Inner) end)
             || {N, Item} <- lists:enumerate(Items)],
    _ = [soter_test:await(Task) || Task <- Tasks],
    {ok, []}.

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
group(Name, Own, Items, Config, #{suite := Suite, groups := Around, overrides := Overrides} = Place) ->
    {Properties, Below} = case lists:keyfind(Name, 1, Overrides) of
                              {_, Given} -> {chosen(Given, Own), []};
                              {_, Given, Deeper} -> {chosen(Given, Own), Deeper};
                              false -> {Own, Overrides}
                          end,
    Info = try optional(Suite, group, [Name], []) catch error:function_clause -> [] end,
    Inner = informed(Info, Place#{groups := Around ++ [Name], overrides := Below}),
    Path = [Outer || {tc_group_properties, [_ | _] = Outer} <- Config] ++ proplists:get_value(tc_group_path, Config, []),
    Fresh = [{tc_group_properties, [{name, Name} | Properties]}, {tc_group_path, Path}
             | [Pair || Pair <- Config, not is_tuple(Pair) orelse not lists:member(element(1, Pair), [tc_group_properties, tc_group_path])]],
    Round = fun(Within) ->
                bracket({init_per_group, end_per_group, [Name]}, Fresh, Within,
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
        run -> run_case(Case, Config, informed(optional(Suite, Case, [], []), Place))
    end.

%% end_per_testcase gets a new process if that of the case is lost.
-spec run_case(atom(), config(), place()) -> outcome().
run_case(Case, Config, #{path := Path} = Place) ->
    case apart(fun(Inner) -> soter_test:enter(Inner), initiate(Case, Config, Inner) end, Place) of
        {ok, Outcome} ->
            Outcome;
        {lost, _, Why} ->
            soter_test:failed(Place, test, Why),
            _ = [apart(fun(Inner) -> conclude(Case, {failed, Why}, Made, Inner) end, Place)
                 || Made <- [soter_rt:load({ct_case, Path}, none)], Made =/= none],
            {failed, []}
    end.

-spec initiate(atom(), config(), place()) -> outcome().
initiate(Case, Config, #{suite := Suite, path := Path} = Place) ->
    try lists:all(fun(Key) -> ct:require(Key) =:= ok end, maps:get(required, Place, []))
        andalso optional(Suite, init_per_testcase, [Case, Config], Config) of
        Made when is_list(Made) ->
            soter_rt:store({ct_case, Path}, Made),
            {Status, Saved} = perform(Case, Made, Place),
            soter_rt:store({ct_case, Path}, none),
            case conclude(Case, Status, Made, Place) of
                {fail, _} = Refusal when Status =:= ok -> fail(Place, "end_per_testcase", {returned, Refusal});
                {save_config, Kept} -> settle(Status, [{saved_config, {Case, Kept}}], Place);
                _ -> settle(Status, Saved, Place)
            end;
        Skip when element(1, Skip) =:= skip; element(1, Skip) =:= skip_and_save -> settle({skipped, Skip}, [], Place);
        false -> soter_rt:stop("a required variable that no config file of ct_opts has");
        Other -> fail(Place, "init_per_testcase", {returned, Other})
    catch
        Class:Reason -> fail(Place, "init_per_testcase", {raised, Class, Reason})
    end.

-spec perform(atom(), config(), place()) -> {ok | {skipped | failed, term()}, config()}.
perform(Case, Config, #{suite := Suite} = Place) ->
    try Suite:Case(Config) of
        {Skip, Why} when Skip =:= skip; Skip =:= skipped -> {{skipped, Why}, []};
        {skip_and_save, Why, Kept} -> {{skipped, Why}, [{saved_config, {Case, Kept}}]};
        {save_config, Kept} -> {ok, [{saved_config, {Case, Kept}}]};
        {Failure, Why} = Result when Failure =:= fail; Failure =:= failed; Failure =:= 'EXIT' ->
            soter_test:failed(Place, test, {returned, Result}),
            {{failed, Why}, []};
        _ -> {ok, []}
    catch
        throw:{skip, Why} -> {{skipped, Why}, []};
        exit:{skip, Why} -> {{skipped, Why}, []};
        Class:Reason -> soter_test:failed(Place, test, {raised, Class, Reason}), {{failed, Reason}, []}
    end.

%% A case passes even if its end_per_testcase raises.
-spec conclude(atom(), term(), config(), place()) -> term().
conclude(Case, Status, Config, #{suite := Suite}) ->
    try optional(Suite, end_per_testcase, [Case, [{tc_status, Status} | Config]], ok) catch _:_ -> ok end.

-spec settle(ok | {skipped | failed, term()}, config(), place()) -> outcome().
settle(ok, Saved, Place) -> soter_test:passed(Place), {ok, Saved};
settle({skipped, _}, Saved, Place) -> soter_test:skipped(Place), {ok, Saved};
settle({failed, _}, Saved, _) -> {failed, Saved}.

-spec fail(place(), string(), term()) -> outcome().
fail(Place, Phase, Why) ->
    soter_test:failed(Place, Phase, Why),
    {failed, []}.
