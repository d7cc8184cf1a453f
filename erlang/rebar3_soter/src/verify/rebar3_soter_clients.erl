%% @doc The derived entries of a run: a client for each module that can have one, and an
%% entry for each application that has a callback module.
-module(rebar3_soter_clients).

-export([derive/3]).

-export_type([client/0]).

%% Results are filed under `Subject'. `About' names the entry and lists its assumptions.
-type client() :: {Subject :: module(), About :: map(), rebar3_soter_units:unit()}.

-spec derive(Subjects :: [module()], rebar3_soter_project:t(), rebar3_soter_units:context()) -> [client()].
derive(Subjects, #{apps := Apps, dependency_dirs := Dirs}, #{sources := Sources, cache := Cache} = Context) ->
    Units = rebar3_soter_units:refresh(derived, Subjects, Context),
    Callbacks = maps:from_list([{App, Module} || #{name := App, properties := Properties} <- Apps,
                                                 {mod, {Module, _}} <- Properties]),
    IsOwn = fun(Module) -> is_map_key(Module, Sources) orelse soter_host:find_beam(Module, Dirs) =/= error end,
    Clients = [{Subject, prepared(About, App, is_map_key(App, Callbacks), IsOwn), Unit}
               || {Subject, #{about := About} = Unit} <- lists:sort(maps:to_list(Units)),
                  #{Subject := #{app := App}} <- [Sources]],
    Clients ++ [application(App, Module, [{Subject, maps:with([module, names, waits_for], About)}
                                          || {Subject, #{has_user := true} = About, _} <- Clients,
                                             map_get(app, map_get(Subject, Sources)) =:= App], Cache)
                || {App, Module} <- lists:sort(maps:to_list(Callbacks)), lists:member(Module, Subjects)].

%% A module that leans on others runs in its started application. One that the
%% application would start itself runs alone here, and with the rest in the application's entry.
prepared(#{needs := #{modules := Called, names := UsesNames, is_fixture := IsFixture}} = About, App, HasCallback, IsOwn) ->
    Leans = UsesNames orelse lists:any(IsOwn, Called),
    case {App, Leans andalso not (IsFixture andalso HasCallback), Leans orelse lists:member(application, Called)} of
        {'$umbrella', _, _} -> About;
        {_, true, _} -> assuming(About#{function := started}, "the application ~tw is started first, with those that it depends on", App);
        {_, false, true} -> assuming(About#{function := loaded}, "the application ~tw is loaded first, and not started", App);
        {_, false, false} -> About
    end.

assuming(#{assumptions := Assumptions} = About, Format, App) ->
    About#{assumptions := [soter_core_text:utf8(io_lib:format(Format, [App])) | Assumptions]}.

application(App, Module, Servers, Cache) ->
    Make = fun() ->
               #{term := Term} = Entry = soter_derive_application:entry(App, Servers),
               {maps:remove(term, Entry), term_to_binary(Term, [deterministic])}
           end,
    {About, Code} = rebar3_soter_cache:memo(Cache, {application, App}, Servers, Make),
    {Module, About, #{key => {derived, map_get(module, About)}, digest => rebar3_soter_cache:digest(Code), about => About, code => Code}}.
