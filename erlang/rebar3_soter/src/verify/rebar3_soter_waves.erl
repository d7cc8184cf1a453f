%% @doc Verifies one scope: compiles its build, and runs the waves of entries that
%% rebar3_soter_entries describes.
-module(rebar3_soter_waves).

-export([run/3]).

-export_type([t/0]).

%% `idle' are the modules that ask for checks and have no entry to run them on.
-type t() :: #{outcomes := [rebar3_soter_verify:outcome()],
               errors := [rebar3_soter_findings:error()],
               modules := [module()],
               idle := [soter_core:summary()],
               survey := boolean()}.

-spec run(rebar3_soter_scope:t(), rebar3_soter_project:t(), rebar3_soter_verify:context()) -> t().
run(#{modules := []}, _, _) ->
    #{outcomes => [], errors => [], modules => [], idle => [], survey => false};
run(#{sources := Sources} = Scope, Project,
    #{analyzer := Analyzer, libraries := Libraries, cache := Cache} = Context) ->
    Compiling = (maps:with([root, library_dirs], Project))#{
                  sources => Sources, cache => Cache, on_work => fun() -> rebar3_soter_analyzer:warm_up(Analyzer) end},
    Units = rebar3_soter_units:refresh(core, maps:keys(Sources), Compiling),
    Loader = rebar3_soter_loader:new(Units, Compiling, Project, Libraries),
    waves(Scope, Project, Units, Compiling, Loader, Context).

waves(#{modules := Modules} = Scope, _, Units, _, Loader, #{options := #{setups := _} = Options} = Context) ->
    Outcomes = rebar3_soter_verify:entries(rebar3_soter_tests:entries(summaries(Scope, Units), Scope, Options), Loader, Context),
    #{outcomes => Outcomes, idle => [], errors => compile_errors(Modules, Outcomes, Units), modules => Modules, survey => false};
waves(#{modules := Modules, named := Named} = Scope, Project, Units, Compiling, Loader, #{options := Options} = Context) ->
    Summaries = summaries(Scope, Units),
    Stated = rebar3_soter_entries:stated(Summaries, Named, Options),
    Survey = maps:get(entries, Options) =:= [] andalso rebar3_soter_entries:is_survey(Summaries, Stated, Options),
    %% An inspection goes with its module's own entries, so that the analyzer reads the module once.
    Started = maps:from_keys([Module || #{module := Module} <- Stated], true),
    {Early, Late} = lists:partition(fun(#{module := Module}) -> is_map_key(Module, Started) end,
                                    rebar3_soter_entries:inspections(Summaries, Options)),
    {First, FirstInspected} = wave(Stated, Early, Loader, Context),

    Subjects = rebar3_soter_entries:underived(Summaries, First, Survey, Options),
    {Second, SecondInspected} = derived(rebar3_soter_clients:derive(Subjects, Project, Compiling), Late, Survey, Loader, Context),

    Outcomes = First ++ Second ++ FirstInspected ++ SecondInspected,
    #{outcomes => Outcomes,
      idle => idle(Summaries, First ++ Second, Options),
      errors => compile_errors(Modules, Outcomes, Units),
      modules => Modules,
      survey => Survey}.

%% In the build for tests only the named entries run.
summaries(#{build := Build, modules := Modules}, Units) ->
    maps:from_list([{Module, case Build of normal -> Summary; test -> Summary#{entries := []} end}
                    || {Module, #{about := Summary}} <- maps:to_list(maps:with(Modules, Units))]).

derived({Clients, Generated}, Inspections, Survey, Loader, #{options := Options} = Context) ->
    Entries = [rebar3_soter_entries:derived(Subject, About, Survey, Options) || {Subject, About, _} <- Clients],
    {Outcomes, Inspected} = wave(Entries, Inspections, rebar3_soter_loader:add(Loader, Generated), Context#{survey => Survey}),
    {[assuming(Assumptions, Outcome) || {{_, #{assumptions := Assumptions}, _}, Outcome} <- lists:zip(Clients, Outcomes)],
     Inspected}.

wave(Entries, Inspections, Loader, Context) ->
    {Outcomes, Inspected} = lists:split(length(Entries), rebar3_soter_verify:entries(Entries ++ Inspections, Loader, Context)),
    {Outcomes, [Outcome#{inspection => true} || Outcome <- Inspected]}.

assuming(Assumptions, #{results := Results} = Outcome) ->
    Outcome#{results := [Result#{assumptions := Assumptions ++ Own} || #{assumptions := Own} = Result <- Results]}.

idle(Summaries, Outcomes, Options) ->
    Reaching = maps:groups_from_list(fun({Module, _}) -> Module end, fun({_, Outcome}) -> Outcome end,
                                     [{M, O} || O <- Outcomes, M <- rebar3_soter_verify:reached([O])]),
    [Summary#{checks := Left}
     || #{module := Module} = Summary <- maps:values(Summaries),
        [_ | _] = Left <- [[C || C <- asked(Summary, Options), not is_checked(C, maps:get(Module, Reaching, []))]]].

%% The checks that are asked for this module by name.
asked(#{module := Module, checks := Own}, #{modules := Settings, flags := Flags}) ->
    case maps:without(Flags, proplists:get_value(Module, Settings, #{})) of
        #{checks := [_ | _] = Checks} -> lists:usort(Own ++ Checks);
        #{} -> Own
    end.

%% An entry of another module runs only its own checks. One with errors has no results.
is_checked(Check, Outcomes) ->
    lists:any(fun(#{results := Results, errors := Errors}) ->
                  Errors =/= [] orelse lists:member(atom_to_binary(Check), [K || #{kind := K} <- Results])
              end, Outcomes).

%% Those of a module outside the scope matter only if an entry needed it.
compile_errors(Modules, Outcomes, Units) ->
    Reached = rebar3_soter_verify:reached(Outcomes),
    [Error || #{errors := Errors} <- maps:values(maps:with(Modules ++ Reached, Units)), Error <- Errors].
