%% @doc Decides what is verified.
%%
%% Entries come in two waves: those that the user stated, and then clients derived
%% for the modules that no stated entry reached. Beside them goes an inspection of
%% each module that has properties, so that none goes unreported.
-module(rebar3_soter_entries).

-export([stated/3, is_survey/3, underived/4, derived/4, inspections/2]).

-export_type([entry/0, summaries/0]).

%% An entry of soter_node's request.
-type entry() :: #{module := module(), function := atom(), arity := arity(), atom() => term()}.
%% The modules to verify, less those that do not compile.
-type summaries() :: #{module() => soter_core:summary()}.

%% @doc The entries that are named, declared by attributes, or a module's main/0.
%% `Named' entries join a module's attributes if they come from rebar.config,
%% and replace them if they come from flags.
-spec stated(summaries(), Named :: [mfa()], rebar3_soter_options:t()) -> [entry()].
stated(Summaries, Named, Options) ->
    [entry(Module, Function, Arity, rebar3_soter_options:for_module(Module, Options))
     || {Module, Summary} <- sorted(Summaries),
        {Function, Arity} <- functions(Summary, [{F, A} || {M, F, A} <- Named, M =:= Module], Options)].

%% @doc Whether the user has asked for nothing. Assertions that were written for
%% the running program do not count as asking.
-spec is_survey(summaries(), Stated :: [entry()], rebar3_soter_options:t()) -> boolean().
is_survey(Summaries, Stated, Options) ->
    Asks = fun({Module, #{has_properties := HasProperties, only_stock := OnlyStock, checks := Own}}) ->
               #{checks := Checks} = rebar3_soter_options:for_module(Module, Options),
               HasProperties andalso not OnlyStock orelse Own =/= [] orelse Checks =/= none
           end,
    Stated =:= [] andalso not lists:any(Asks, maps:to_list(Summaries)).

%% @doc The modules to derive a client for. One that a stated entry reaches gets
%% none: its properties may be meant to hold for that use alone.
-spec underived(summaries(), [rebar3_soter_verify:outcome()], Survey :: boolean(), rebar3_soter_options:t()) ->
          [module()].
underived(Summaries, Outcomes, Survey, Options) ->
    Reached = rebar3_soter_verify:reached(Outcomes),
    [Module || {Module, Summary} <- sorted(maps:without(Reached, Summaries)), Survey orelse has_work(Summary, Options)].

%% @doc The entry for what soter_derive made of `Subject'.
-spec derived(Subject :: module(), About :: map(), Survey :: boolean(), rebar3_soter_options:t()) -> entry().
derived(Subject, #{module := Module, function := Function}, Survey, Options) ->
    Settings = case Survey of
                   true -> rebar3_soter_options:for_survey(Subject, Options);
                   false -> rebar3_soter_options:for_module(Subject, Options)
               end,
    (entry(Module, Function, 0, Settings))#{subject => Subject}.

%% @doc Entries that verify nothing, and only list a module's properties and faults.
-spec inspections(summaries(), rebar3_soter_options:t()) -> [entry()].
inspections(Summaries, Options) ->
    [(entry(Module, '', 0, rebar3_soter_options:for_module(Module, Options)))#{checks := []}
     || {Module, #{has_properties := true}} <- sorted(Summaries)].

functions(#{entries := Declared, exports := Exports} = Summary, Named, #{flags := Flags} = Options) ->
    case {Named, Declared, lists:member(entries, Flags)} of
        {[], [], _} -> [{main, 0} || lists:member({main, 0}, Exports), has_work(Summary, Options)];
        {[_ | _], _, true} -> lists:usort(Named);
        _ -> lists:usort(Named ++ Declared)
    end.

has_work(#{module := Module, has_properties := HasProperties, checks := Own}, Options) ->
    HasProperties orelse Own =/= [] orelse checks(rebar3_soter_options:for_module(Module, Options)) =/= [].

entry(Module, Function, Arity, Settings) ->
    Settings#{module => Module, function => Function, arity => Arity, checks := checks(Settings)}.

checks(#{checks := none}) -> [];
checks(#{checks := Checks}) -> lists:usort(Checks).

sorted(Map) -> lists:sort(maps:to_list(Map)).
