%% @doc Reads from rebar3's state, as plain data, all that a run needs.
-module(rebar3_soter_project).

-export([read/1]).

-export_type([t/0, app/0, plugin/0]).

%% In a release, and in the repository.
-define(SOURCE_DIRS, ["src", "erlang/rebar3_soter/src"]).

-type t() :: #{root := file:filename(),
               work_dir := file:filename(),
               apps := [app()],
               library_dirs := [file:filename()],
               plugin := plugin(),
               error_format := plain | minimal | rich}.
%% `test_dirs' are the directories of tests that the current profile leaves out.
-type app() :: #{name := atom(),
                 dir := file:filename(),
                 erl_opts := [compile:option()],
                 source_dirs := [source_dir()],
                 test_dirs := [source_dir()]}.
-type source_dir() :: {file:filename(), Recursive :: boolean()}.
-type plugin() :: #{dir := file:filename(), ebin := file:filename(), models := [module()]}.

-spec read(rebar_state:t()) -> t().
read(State) ->
    Root = absolute(rebar_dir:root_dir(State)),
    Apps = rebar_state:project_apps(State),
    lists:foreach(fun(App) -> refuse_own_options(App, State) end, Apps),
    #{root => Root,
      work_dir => absolute(filename:join(rebar_dir:base_dir(State), "soter")),
      apps => [app(App) || App <- Apps] ++ umbrella_tests(Root, Apps, State),
      library_dirs => library_dirs(State),
      plugin => plugin(State),
      error_format => error_format(rebar_state:get(State, compiler_error_format, plain))}.

app(App) ->
    Opts = rebar_app_info:opts(App),
    app(binary_to_atom(rebar_app_info:name(App)), rebar_app_info:dir(App), Opts,
        rebar_dir:all_src_dirs(Opts, ["src"], [])).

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

%% rebar3's own modules and other plugins are no part of the program, so the
%% code path of the moment is not used.
library_dirs(State) ->
    [rebar_app_info:ebin_dir(Dep) || Dep <- rebar_state:all_deps(State)]
        ++ [Dir || Dir <- rebar_state:code_paths(State, default), Dir =/= ".", filelib:is_dir(Dir)].

%% A checkout is built away from its sources. A global plugin is not, and is not
%% among the project's.
plugin(State) ->
    Ebin = filename:dirname(code:which(?MODULE)),
    Own = [App || App <- rebar_state:all_plugin_deps(State), rebar_app_info:name(App) =:= <<"rebar3_soter">>],
    Dir = absolute(hd([rebar_app_info:dir(App) || App <- Own] ++ [filename:dirname(Ebin)])),
    Models = [list_to_atom(filename:basename(File, ".erl"))
              || Sources <- ?SOURCE_DIRS, File <- filelib:wildcard(Sources ++ "/models/*.erl", Dir)],
    #{dir => Dir, ebin => Ebin, models => Models}.

%% rebar3's own name for the root ends in a dot.
absolute(Path) -> filename:join([Part || Part <- filename:split(filename:absname(Path)), Part =/= "."]).

error_format(Format) when Format =:= minimal; Format =:= rich -> Format;
error_format(_) -> plain.
