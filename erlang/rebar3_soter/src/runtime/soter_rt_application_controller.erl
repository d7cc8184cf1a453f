%% @doc Takes .app files and the sys.config from the plugin, which has read them.
-module(soter_rt_application_controller).

-export([check_conf/0, get_cmd_env/1, make_appl/1, get_application_module/1]).

-spec check_conf() -> {ok, [{atom(), [{atom(), term()}]}]}.
check_conf() ->
    case soter_rt:ask(sys_config) of
        unknown -> soter_rt:stop("the sys.config");
        Config -> {ok, Config}
    end.

-spec get_cmd_env(atom()) -> [].
get_cmd_env(_) -> [].

-spec make_appl(term()) -> term().
make_appl(Name) when is_atom(Name) ->
    File = atom_to_list(Name) ++ ".app",
    case soter_rt:ask({application, Name}) of
        {ok, Application} -> make_appl(Application);
        error -> {error, {"no such file or directory", File}};
        unknown -> soter_rt:stop("the file " ++ File)
    end;
make_appl(Application) ->
    soter_rt:original(application_controller, make_appl, [Application]).

%% The order of the table matters only if two applications claim the module.
-spec get_application_module(module()) -> {ok, atom()} | undefined.
get_application_module(Module) ->
    Loaded = soter_rt:surely(fun() -> ets:match(ac_tab, {{loaded, '$1'}, '_'}) end),
    case [App || [App] <- lists:sort(Loaded), {ok, Modules} <- [application_controller:get_key(App, modules)],
                 lists:member(Module, Modules)] of
        [] -> undefined;
        [App] -> {ok, App};
        [App | _] -> soter_rt:guess("the application of a module that two have", {ok, App})
    end.
