%% @doc Finds the project's modules and the options that each is compiled with.
-module(rebar3_soter_sources).

-export([find/2, applications/2, is_test_build/1]).

-export_type([t/0, source/0, build/0]).

%% `normal' is the build of the current profile. `test' adds to it what
%% `rebar3 eunit' would: the macro TEST and the directories of tests.
-type build() :: normal | test.
-type source() :: #{app := atom(), file := file:filename(), options := [compile:option()]}.
-type t() :: #{module() => source()}.

-spec find(rebar3_soter_project:t(), build()) -> t().
find(#{root := Root, apps := Apps} = Project, Build) ->
    Shared = [link_apps(Project), filename:join(maps:get(dir, maps:get(plugin, Project)), "include")],
    Sources = lists:append([app_sources(for_build(App, Build), Shared) || App <- Apps]),
    lists:foldl(fun(Source, Found) -> add(Source, Found, Root) end, #{}, Sources).

%% @doc The project's applications, as their .app files would have them.
-spec applications(rebar3_soter_project:t(), t()) -> #{atom() => soter_host:application()}.
applications(#{apps := Apps}, Sources) ->
    maps:from_list([{Name, soter_host:application(Name, Properties,
                                                  [M || {M, #{app := App}} <- maps:to_list(Sources), App =:= Name])}
                    || #{name := Name, properties := Properties} <- Apps]).

%% @doc Whether the current profile is one for tests already.
-spec is_test_build(rebar3_soter_project:t()) -> boolean().
is_test_build(#{apps := Apps}) ->
    lists:all(fun(App) -> for_build(App, test) =:= App end, Apps).

for_build(App, normal) ->
    App;
for_build(#{erl_opts := Options, source_dirs := Dirs, test_dirs := Tests} = App, test) ->
    Defined = lists:keymember('TEST', 2, [O || O <- Options, is_tuple(O), element(1, O) =:= d]),
    App#{erl_opts := [{d, 'TEST'} || not Defined] ++ Options, source_dirs := Dirs ++ Tests}.

%% The include path is rebar3's, and then the directories that all share.
app_sources(#{name := Name, dir := Dir, erl_opts := ErlOpts, source_dirs := Dirs}, Shared) ->
    Own = [Source || {Source, _} <- Dirs] ++ ["include", "."] ++ [Include || {i, Include} <- ErlOpts],
    Options = ErlOpts ++ [{i, Include} || Include <- [filename:join(Dir, I) || I <- Own] ++ Shared],
    [#{app => Name, file => File, options => Options}
     || {Source, Recursive} <- Dirs, File <- erlang_files(filename:join(Dir, Source), Recursive)].

%% Editors and archivers leave hidden files with the names of sources.
erlang_files(Dir, Recursive) ->
    Pattern = case Recursive of true -> "**/*.erl"; false -> "*.erl" end,
    [filename:join(Dir, File) || File <- filelib:wildcard(Pattern, Dir), hd(filename:basename(File)) =/= $.].

add(#{file := File} = Source, Found, Root) ->
    Module = list_to_atom(filename:basename(File, ".erl")),
    case Found of
        #{Module := #{file := Other}} when Other =/= File ->
            rebar3_soter_fault:raise("module ~tw is defined twice: in ~ts and in ~ts",
                                     [Module | [soter_core_text:relative(F, Root) || F <- [Other, File]]]);
        #{} ->
            Found#{Module => Source}
    end.

%% -include_lib("app/include/x.hrl") must find an application of the project
%% before it was ever compiled, whatever its directory is called.
link_apps(#{work_dir := WorkDir, apps := Apps}) ->
    Lib = filename:join(WorkDir, "lib"),
    _ = [symlink(filename:join(Dir, Sub), filename:join([Lib, Name, Sub]))
         || #{name := Name, dir := Dir} <- Apps, Sub <- ["include", "src"], filelib:is_dir(filename:join(Dir, Sub))],
    Lib.

symlink(Target, Link) ->
    case file:read_link(Link) of
        {ok, Target} ->
            ok;
        _ ->
            _ = file:delete(Link),
            _ = filelib:ensure_dir(Link),
            file:make_symlink(Target, Link)
    end.
