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
    {Hidden, Visible} = lists:partition(fun(#{file := File}) -> is_hidden(File, Root) end, Sources),
    lists:foldl(fun(Source, Found) -> add(Source, Found, Root) end, #{}, Visible ++ Hidden).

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

%% A copy in a hidden directory is an editor's or a tool's, and gives way.
add(#{file := File} = Source, Found, Root) ->
    Module = list_to_atom(filename:basename(File, ".erl")),
    case Found of
        #{Module := #{file := Other}} when Other =/= File ->
            Paths = [soter_core_text:relative(F, Root) || F <- [Other, File]],
            is_hidden(File, Root) orelse rebar3_soter_fault:raise("module ~tw is defined twice: in ~ts and in ~ts", [Module | Paths]),
            file:read_file(File) =:= file:read_file(Other) orelse
                rebar3_soter_terminal:warn("verifying ~ts, and not its copy ~ts, which rebar3 also compiles", Paths),
            Found;
        #{} ->
            Found#{Module => Source}
    end.

is_hidden(File, Root) ->
    lists:any(fun(<<".", _/binary>> = Part) -> Part =/= <<".">> andalso Part =/= <<"..">>; (_) -> false end,
              filename:split(soter_core_text:relative(File, Root))).

%% -include_lib("app/include/x.hrl") must find an application of the project
%% before it was ever compiled, whatever its directory is called. The link of one
%% that has left the project would hide a dependency of that name.
link_apps(#{work_dir := WorkDir, apps := Apps}) ->
    Lib = filename:join(WorkDir, "lib"),
    Links = [{filename:join([Lib, Name, Sub]), filename:join(Dir, Sub)}
             || #{name := Name, dir := Dir} <- Apps, Sub <- ["include", "src"], filelib:is_dir(filename:join(Dir, Sub))],
    _ = [unlink_app(Link) || {ok, Names} <- [file:list_dir(Lib)], Name <- Names, Sub <- ["include", "src"],
                             Link <- [filename:join([Lib, Name, Sub])], not lists:keymember(Link, 1, Links)],
    _ = [symlink(Target, Link) || {Link, Target} <- Links],
    Lib.

symlink(Target, Link) ->
    case file:read_link(Link) of
        {ok, Target} ->
            ok;
        _ ->
            unlink_app(Link),
            _ = filelib:ensure_dir(Link),
            file:make_symlink(Target, Link)
    end.

%% A copy of _build may have a directory in place of the link. No link is followed.
unlink_app(Link) ->
    case file:del_dir_r(Link) of
        {error, Reason} when Reason =/= enoent, Reason =/= enotdir -> rebar3_soter_fault:file("remove", Link, Reason);
        _ -> ok
    end.
