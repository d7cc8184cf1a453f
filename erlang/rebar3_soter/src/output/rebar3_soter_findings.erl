%% @doc Merges the outcomes of all entries into what the user is told, so that
%% nothing passes by accident.
-module(rebar3_soter_findings).

-export([merge/2, is_failure/3]).

-export_type([t/0, result/0, error/0]).

%% The analyzer's result.Result, and `accepted' once the baseline is applied.
-type result() :: #{atom() => term()}.
-type error() :: #{file := binary(), line := non_neg_integer(), column := non_neg_integer(), message := binary()}.
%% `survey' says that the user asked for none of the results.
-type t() :: #{results := [result()],
               errors := [error()],
               not_checked := non_neg_integer(),
               graphs := [#{entry := binary(), graph := map()}],
               entries := non_neg_integer(),
               cached := non_neg_integer(),
               survey := boolean()}.

-spec merge([rebar3_soter_waves:t()], Excluded :: [module()]) -> t().
merge(Runs, Excluded) ->
    [Outcomes, Errors, Modules, Idle] = [gather(Key, Runs) || Key <- [outcomes, errors, modules, idle]],
    Hidden = names(Excluded),
    {Vacuous, Results} = lists:partition(fun is_vacuous/1, [Result || #{module := Module} = Result <- gather(results, Outcomes),
                                                                      not is_map_key(Module, Hidden)]),
    Scope = names(Modules),
    Unreached = [Result || #{module := Module} = Result <- gather(unreached, Outcomes), is_map_key(Module, Scope)],
    {Stock, Orphans} = lists:partition(fun(#{stock := IsStock}) -> IsStock end, orphans(Vacuous ++ Unreached, Results)),
    Entries = [Outcome || Outcome <- Outcomes, not is_map_key(inspection, Outcome)],
    #{results => sort(Results ++ Orphans ++ lists:flatmap(fun idle_checks/1, Idle)),
      errors => sort(lists:usort(Errors ++ gather(errors, Outcomes))),
      not_checked => length(Stock) + length([Test || #{skipped := Tests} <- Outcomes, Test <- Tests]),
      graphs => [#{entry => Entry, graph => Graph} || #{entry := Entry, graph := #{classes := [_ | _]} = Graph} <- Entries],
      entries => count(Entries),
      cached => count([Outcome || #{cached := true} = Outcome <- Entries]),
      survey => lists:any(fun(#{survey := Survey}) -> Survey end, Runs)}.

%% @doc Whether a result fails the run.
-spec is_failure(result(), FailOn :: unproven | unexplored | violated | never, Survey :: boolean()) -> boolean().
is_failure(#{accepted := true}, _, _) -> false;
is_failure(#{verdict := <<"violated">>}, FailOn, _) -> FailOn =/= never;
is_failure(#{verdict := <<"unproven">>, search := #{stopped := [_ | _]}}, unexplored, _) -> true;
is_failure(#{verdict := <<"unproven">>}, FailOn, Survey) -> FailOn =:= unproven andalso not Survey;
is_failure(#{verdict := <<"proved">>}, _, _) -> false.

%% A stock assertion that holds only because no run reaches it has not been checked.
is_vacuous(#{stock := IsStock, verdict := Verdict, warning := Warning}) ->
    IsStock andalso Verdict =:= <<"proved">> andalso Warning =/= <<>>.

%% The properties that no entry has a verdict on, once each.
orphans(Candidates, Results) ->
    Unreached = maps:from_list([{identity(Result), Result#{verdict := <<"unproven">>, entry := <<>>}} || Result <- Candidates]),
    maps:values(maps:without([identity(Result) || Result <- Results], Unreached)).

identity(Result) -> maps:with([module, file, line, column, kind, property], Result).

idle_checks(#{module := Module, file := File, checks := Checks}) ->
    [#{module => atom_to_binary(Module), entry => <<>>, function => <<>>, file => File, line => 0, column => 0,
       kind => atom_to_binary(Check), property => atom_to_binary(Check), verdict => <<"unproven">>,
       reason => <<"the module has no entry to check; export main/0 or add -soter({entry, f/0})">>,
       warning => <<>>, trace => [], assumptions => [], net => <<>>}
     || Check <- Checks].

%% Each test is an entry to the user.
count(Outcomes) -> lists:sum([max(1, maps:get(tests, Outcome, 0)) || Outcome <- Outcomes]).

gather(Key, Maps) -> lists:append([maps:get(Key, Map) || Map <- Maps]).

names(Modules) -> maps:from_keys([atom_to_binary(Module) || Module <- Modules], true).

sort(Items) ->
    Keyed = [{[maps:get(Key, Item, none) || Key <- [file, line, column, kind, property, entry]], Item} || Item <- Items],
    [Item || {_, Item} <- lists:keysort(1, Keyed)].
