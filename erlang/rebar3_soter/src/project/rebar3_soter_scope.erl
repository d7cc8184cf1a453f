%% @doc Which modules a run is about, and in which build of the project.
%%
%% Entries that are EUnit tests, or lie among the tests, are verified in the build
%% for tests. Everything else is verified in the profile's own, so that naming a
%% test never changes the code that another verdict is about.
-module(rebar3_soter_scope).

-export([find/2, is_whole/1]).

-export_type([t/0]).

%% `modules' are those whose entries run and whose properties must be accounted
%% for. `named' are the entries from the options that run in this build.
-type t() :: #{build := rebar3_soter_sources:build(),
               sources := rebar3_soter_sources:t(),
               modules := [module()],
               named := [mfa()]}.

%% @doc The scope in the normal build, and then that in the build for tests, if any.
-spec find(rebar3_soter_project:t(), rebar3_soter_options:t()) -> [t(), ...].
find(Project, #{setups := _} = Options) ->
    #{sources := Sources} = Scope = rebar3_soter_tests:scope(Project, Options),
    check_names(Project, Sources, Options),
    [Scope];
find(Project, #{entries := Entries} = Options) ->
    Sources = rebar3_soter_sources:find(Project, normal),
    check_names(Project, Sources, Options),
    IsSeparate = not rebar3_soter_sources:is_test_build(Project),
    {Tests, Others} = lists:partition(fun(Entry) -> IsSeparate andalso is_test(Entry, Sources) end, Entries),
    [scope(normal, Sources, whole(Sources, Options), Others, Options)
     | [scope(test, rebar3_soter_sources:find(Project, test), [], Tests, Options) || Tests =/= []]].

%% @doc Whether the run covers all that rebar.config asks for, and not some part
%% that flags have chosen.
-spec is_whole(rebar3_soter_options:t()) -> boolean().
is_whole(#{flags := Flags}) ->
    not lists:any(fun(Flag) -> lists:member(Flag, Flags) end, [entries, only_modules, apps, checks, exclude, eunit, ct]).

is_test({Module, Function, Arity}, Sources) ->
    Arity =:= 0 andalso lists:suffix("_test", atom_to_list(Function)) orelse not is_map_key(Module, Sources).

scope(Build, Sources, Whole, Named, #{flags := Flags, exclude := Excluded} = Options) ->
    Wanted = [Entry || {M, _, _} = Entry <- Named,
                       lists:member(entries, Flags) orelse is_selected(M, Sources, Options)],
    #{build => Build,
      sources => Sources,
      modules => lists:usort(Whole ++ [M || {M, _, _} <- Wanted]) -- Excluded,
      named => Wanted}.

%% --entry runs nothing else, unless --module asks for more.
whole(Sources, #{flags := Flags, only_modules := Only} = Options) ->
    [Module || Only =/= [] orelse not lists:member(entries, Flags),
               Module <- maps:keys(Sources), is_selected(Module, Sources, Options)].

is_selected(Module, Sources, #{only_modules := Only, apps := Apps}) ->
    #{Module := #{app := App}} = Sources,
    (Only =:= [] orelse lists:member(Module, Only)) andalso (Apps =:= [] orelse lists:member(App, Apps)).

%% A misspelt name must not pass for a module with nothing to verify.
check_names(#{apps := Apps} = Project, Sources, #{only_modules := Only, apps := Wanted} = Options) ->
    Known = [Name || #{name := Name} <- Apps, Name =/= '$umbrella'],
    _ = [rebar3_soter_fault:raise("the project has no application ~tw; it has ~ts",
                                  [App, lists:join(", ", [atom_to_list(Name) || Name <- Known])])
         || App <- Wanted, not lists:member(App, Known)],
    require(Only, Sources, "--module names"),
    #{entries := Entries, exclude := Excluded, modules := Settings} = Options,
    case [M || M <- [M || {M, _, _} <- Entries] ++ Excluded ++ proplists:get_keys(Settings), not is_map_key(M, Sources)] of
        [] -> ok;
        Others -> require(Others, rebar3_soter_sources:find(Project, test), "the options name")
    end.

require(Modules, Sources, Who) ->
    case [Module || Module <- Modules, not is_map_key(Module, Sources)] of
        [] ->
            ok;
        [Module | _] ->
            Hint = [io_lib:format("; did you mean ~tw?", [Near])
                    || Near <- rebar3_soter_text:nearest(Module, maps:keys(Sources))],
            rebar3_soter_fault:raise("~ts the module ~tw, which is not in the project~ts", [Who, Module, Hint])
    end.
