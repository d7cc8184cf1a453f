%% @doc Reads from rebar3's state, as plain data, all that a run needs.
-module(rebar3_soter_project).

-export([read/1, with_sys_config/2]).

-export_type([t/0, app/0, plugin/0]).

%% In a release, and in the repository.
-define(SOURCE_DIRS, ["src", "erlang/rebar3_soter/src"]).

%% `library_dirs' starts with `dependency_dirs'. `release_config' is the sys.config that
%% rebar.config names for releases or the shell.
-type t() :: #{root := file:filename(),
               work_dir := file:filename(),
               apps := [app()],
               library_dirs := [file:filename()],
               dependency_dirs := [file:filename()],
               release_config := file:filename() | {all, [file:filename()]} | none,
               sys_config => soter_host:environment(),
               plugin := plugin(),
               error_format := plain | minimal | rich}.
%% `test_dirs' are the directories of tests that the current profile leaves out.
%% `properties' are those of the .app.src file.
-type app() :: #{name := atom(),
                 dir := file:filename(),
                 properties => [{atom(), term()}],
                 erl_opts := [compile:option()],
                 source_dirs := [source_dir()],
                 test_dirs := [source_dir()]}.
-type source_dir() :: {file:filename(), Recursive :: boolean()}.
%% `models' are the plugin's modules that the analyzer reads: those of src/models and src/runtime.
-type plugin() :: #{dir := file:filename(), ebin := file:filename(), models := [module()]}.

-spec read(rebar_state:t()) -> t().
read(State) ->
    Root = absolute(rebar_dir:root_dir(State)),
    Apps = rebar_state:project_apps(State),
    lists:foreach(fun(App) -> refuse_own_options(App, State) end, Apps),
    #{root => Root,
      work_dir => absolute(filename:join(rebar_dir:base_dir(State), "soter")),
      apps => [app(App, State) || App <- Apps] ++ umbrella_tests(Root, Apps, State),
      library_dirs => dependency_dirs(State) ++ otp_dirs(State),
      dependency_dirs => dependency_dirs(State),
      release_config => rebar3_soter_sys_config:named_by(rebar_state:get(State, relx, []), rebar_state:get(State, shell, [])),
      plugin => plugin(State),
      error_format => error_format(rebar_state:get(State, compiler_error_format, plain))}.

%% @doc Adds the environment from the file that the options or else rebar.config name.
-spec with_sys_config(t(), rebar3_soter_options:t()) -> t().
with_sys_config(#{root := Root, release_config := Default} = Project, #{sys_config := Chosen}) ->
    Project#{sys_config => rebar3_soter_sys_config:read(case Chosen of auto -> Default; _ -> Chosen end, Root)}.

app(App, State) ->
    Opts = rebar_app_info:opts(App),
    Described = app(binary_to_atom(rebar_app_info:name(App)), rebar_app_info:dir(App), Opts,
                    rebar_dir:all_src_dirs(Opts, ["src"], [])),
    Described#{properties => lists:foldl(fun({Key, _} = Variable, All) -> lists:keystore(Key, 1, All, Variable) end,
                                         rebar_app_info:app_details(App), app_vars(State))}.

%% rebar3 lays these over every .app.src.
app_vars(State) ->
    case rebar_state:get(State, app_vars_file, undefined) of
        undefined -> [];
        File -> [Variable || {ok, Terms} <- [file:consult(File)], {_, _} = Variable <- Terms]
    end.

app(Name, Dir, Opts, SourceDirs) ->
    #{name => Name,
      dir => absolute(Dir),
      erl_opts => rebar_opts:erl_opts(Opts),
      source_dirs => [{Source, rebar_dir:recursive(Opts, Source)} || Source <- SourceDirs],
      test_dirs => [{"test", false} || not lists:member("test", SourceDirs)]}.

%% The top of an umbrella is no application, but may have tests.
umbrella_tests(Root, Apps, State) ->
    Opts = rebar_state:opts(State),
    IsApp = lists:any(fun(App) -> absolute(rebar_app_info:dir(App)) =:= Root end, Apps),
    [app('$umbrella', Root, Opts, rebar_dir:extra_src_dirs(Opts)) || not IsApp].

%% An application inherits the project's options, so any other is its own.
refuse_own_options(App, State) ->
    Top = rebar_state:get(State, soter, []),
    Own = rebar_app_info:get(App, soter, []),
    is_list(Own) andalso lists:all(fun(Option) -> lists:member(Option, Top) end, Own) orelse
        rebar3_soter_fault:raise("the rebar.config of ~ts has soter options; they belong in the one at the "
                                 "top of the project", [rebar_app_info:name(App)]).

dependency_dirs(State) -> [rebar_app_info:ebin_dir(Dep) || Dep <- rebar_state:all_deps(State)].

%% rebar3's own modules and other plugins are no part of the program, so the
%% code path of the moment is not used.
otp_dirs(State) -> [Dir || Dir <- rebar_state:code_paths(State, default), Dir =/= ".", filelib:is_dir(Dir)].

%% A checkout is built away from its sources. A global plugin is not, and is not
%% among the project's.
plugin(State) ->
    Ebin = filename:dirname(code:which(?MODULE)),
    Own = [App || App <- rebar_state:all_plugin_deps(State), rebar_app_info:name(App) =:= <<"rebar3_soter">>],
    Dir = absolute(hd([rebar_app_info:dir(App) || App <- Own] ++ [filename:dirname(Ebin)])),
    Models = [list_to_atom(filename:basename(File, ".erl"))
              || Sources <- ?SOURCE_DIRS, File <- filelib:wildcard(Sources ++ "/{models,runtime}/*.erl", Dir)],
    #{dir => Dir, ebin => Ebin, models => Models}.

%% rebar3's own name for the root ends in a dot.
absolute(Path) -> filename:join([Part || Part <- filename:split(filename:absname(Path)), Part =/= "."]).

error_format(Format) when Format =:= minimal; Format =:= rich -> Format;
error_format(_) -> plain.
