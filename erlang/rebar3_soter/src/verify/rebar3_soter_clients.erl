%% @doc The derived entries of a run: a client for each module that can have one, and an
%% entry for each application that has a callback module.
-module(rebar3_soter_clients).

-export([derive/3]).

-export_type([client/0]).

%% Results are filed under `Subject'. `About' names the entry and lists its assumptions.
-type client() :: {Subject :: module(), About :: map(), rebar3_soter_units:unit()}.

%% @doc Also returns all the generated modules. The entry of an application uses the clients of
%% all its servers, be they subjects or not.
-spec derive(Subjects :: [module()], rebar3_soter_project:t(), rebar3_soter_units:context()) ->
          {[client()], Generated :: #{module() => rebar3_soter_units:unit()}}.
derive(Subjects, #{apps := Apps, dependency_dirs := Dirs}, #{sources := Sources, cache := Cache} = Context) ->
    Callbacks = maps:from_list([{App, Module} || #{name := App, properties := Properties} <- Apps,
                                                 {mod, {Module, _}} <- Properties]),
    IsSubject = maps:from_keys(Subjects, true),
    Started = maps:filter(fun(_, Module) -> is_map_key(Module, IsSubject) end, Callbacks),
    Members = [Module || {Module, #{app := App}} <- maps:to_list(Sources), is_map_key(App, Started)],
    Units = rebar3_soter_units:refresh(derived, lists:usort(Subjects ++ Members), Context),
    IsOwn = fun(Module) -> is_map_key(Module, Sources) orelse soter_host:find_beam(Module, Dirs) =/= error end,
    Clients = [{Subject, prepared(About, App, is_map_key(App, Callbacks), IsOwn), Unit}
               || {Subject, #{about := About} = Unit} <- lists:sort(maps:to_list(Units)),
                  #{Subject := #{app := App}} <- [Sources]],
    All = Clients ++ [application(App, Module, [{Subject, maps:with([module, names, waits_for], About)}
                                                || {Subject, #{has_user := true} = About, _} <- Clients,
                                                   map_get(app, map_get(Subject, Sources)) =:= App], Cache)
                      || {App, Module} <- lists:sort(maps:to_list(Started))],
    {[Client || {Subject, _, _} = Client <- All, is_map_key(Subject, IsSubject)],
     maps:from_list([{Module, Unit} || {_, #{module := Module}, Unit} <- All])}.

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
