%% @doc A run of `--eunit' or `--ct': which modules have tests, and the entry of each.
%% The analyzer lists the tests of a module itself, by running its generators.
-module(rebar3_soter_tests).

-export([frameworks/1, prepare/3, scope/2, entries/3, advise/1, owns/1]).

-export_type([framework/0]).

-type framework() :: eunit | ct.

%% What gen_server:call/2 waits for. Under a free clock it could fail any test.
-define(CALL_TIMEOUT, 5000).

%% @doc The frameworks that options or getopt's flags ask for.
-spec frameworks(rebar3_soter_options:t() | [term()]) -> [framework()].
frameworks(Flags) when is_list(Flags) -> [F || F <- [eunit, ct], proplists:get_value(F, Flags) =:= true];
frameworks(Options) -> frameworks(maps:to_list(Options)).

%% @doc Gives a run of tests its own defaults, and the project's settings for its frameworks.
-spec prepare(rebar_state:t(), rebar3_soter_project:t(), rebar3_soter_options:t()) ->
          {rebar3_soter_project:t(), rebar3_soter_options:t()}.
prepare(State, Project, Options) ->
    case frameworks(Options) of
        [] -> {Project, Options};
        Frameworks -> prepare(Frameworks, State, Project, Options)
    end.

prepare(Frameworks, State, #{root := Root, apps := Apps} = Project, #{flags := Flags, configured := Configured} = Options) ->
    Setups = [rebar3_soter_test_setup:read(Framework, State, Root) || Framework <- Frameworks],
    Unset = fun(Defaults, Into) -> maps:merge(Into, maps:without(Flags ++ Configured, Defaults)) end,
    #{clock := Clock} = Own = Unset(#{clock => virtual, fail_on => violated}, Options),
    Compiling = lists:append([ErlOpts || #{erl_opts := ErlOpts} <- Setups]),
    {Project#{apps := [App#{erl_opts := (Compiling -- ErlOpts) ++ ErlOpts} || #{erl_opts := ErlOpts} = App <- Apps],
              release_config := {all, lists:append([Files || #{sys_config := Files} <- Setups])}},
     Unset(maps:from_list([{ignore_timeouts_from, ?CALL_TIMEOUT} || Clock =:= free]), Own#{setups => Setups, root => Root})}.

%% @doc The modules whose tests are wanted. A module stands also for its companion `_tests'.
-spec scope(rebar3_soter_project:t(), rebar3_soter_options:t()) -> rebar3_soter_scope:t().
scope(Project, #{only_modules := Only, apps := Apps, exclude := Excluded} = Options) ->
    Sources = rebar3_soter_sources:find(Project, test),
    Named = [M || {M, _, _} <- named(Options)],
    Wanted = [Module || {Module, #{app := App}} <- lists:sort(maps:to_list(Sources)),
                        Only ++ Named =:= [] orelse lists:member(Module, Named) orelse rebar3_soter_test_setup:is_among(Module, Only),
                        Apps =:= [] orelse lists:member(App, Apps)],
    #{build => test, sources => Sources, modules => Wanted -- Excluded, named => named(Options)}.

%% The entries of rebar.config are for runs without tests.
named(#{entries := Entries, flags := Flags}) -> [Entry || lists:member(entries, Flags), Entry <- Entries].

%% @doc One entry for each module that has tests of a framework.
-spec entries(rebar3_soter_entries:summaries(), rebar3_soter_scope:t(), rebar3_soter_options:t()) -> [rebar3_soter_entries:entry()].
entries(Summaries, #{named := Named, sources := Sources}, #{setups := Setups, schedules := Schedules, root := Root} = Options) ->
    Entries = [entry(Module, #{framework => Framework, only => Only, schedules => Schedules,
                              settings => Settings#{dir => directory(maps:get(Module, Sources), Root)}}, Options)
               || #{framework := Framework, settings := Settings} = Setup <- Setups,
                  {Module, #{exports := Exports}} <- lists:sort(maps:to_list(Summaries)), has_tests(Framework, Module, Exports),
                  {ok, Only} <- [selection(Module, maps:get(Module, Sources), Named, Setup, Options)]],
    _ = [rebar3_soter_fault:raise("--entry ~tw:~tw/~b: the module has no tests", [M, F, A])
         || {M, F, A} <- Named, is_map_key(M, Summaries), not lists:member(M, [Module || #{module := Module} <- Entries])],
    Entries.

directory(#{file := File}, Root) -> binary_to_list(soter_core_text:relative(filename:dirname(File), Root)).

%% As with rebar3, flags replace the choice of rebar.config.
selection(Module, Source, [], Setup, #{only_modules := []}) -> rebar3_soter_test_setup:selection(Module, Source, Setup);
selection(Module, _, Named, _, _) -> {ok, lists:usort([F || {M, F, _} <- Named, M =:= Module])}.

%% @doc Warns of a run without tests.
-spec advise(rebar3_soter_findings:t()) -> ok.
advise(#{errors := [], results := []}) -> rebar3_soter_terminal:warn("found no tests to run", []);
advise(_) -> ok.

%% @doc Whether an item of the baseline is about a test, so that no other run finds it.
%% The detail of such an item is the test's name.
-spec owns(rebar3_soter_baseline:item()) -> boolean().
owns({_, _, [_ | _] = Function, _, Detail}) -> lists:prefix(Function, Detail);
owns(Item) -> element(4, Item) =:= "test".

has_tests(eunit, _, Exports) ->
    lists:any(fun({F, Arity}) -> Arity =:= 0 andalso (ends_with(F, "_test") orelse ends_with(F, "_test_")) end, Exports);
has_tests(ct, Module, Exports) ->
    ends_with(Module, "_SUITE") andalso lists:member({all, 0}, Exports).

ends_with(Atom, Suffix) -> lists:suffix(Suffix, atom_to_list(Atom)).

entry(Module, Tests, Options) ->
    #{checks := Checks} = Settings = rebar3_soter_options:for_module(Module, Options),
    Settings#{module => Module, function => '', arity => 0, tests => Tests,
              checks := case Checks of none -> []; _ -> lists:usort(Checks) end}.
