%% @doc Answers the analyzer's questions about the node that a program runs on.
%%
%% The questions are listed in docs/internals/protocol.md. Nothing here knows of rebar3, and
%% nothing loads a module of the program.
-module(soter_host).

-export([answer/2, find_beam/2, beams/2, application/3]).

-export_type([world/0, application/0, environment/0]).

-type application() :: {application, atom(), [{atom(), term()}]}.
-type environment() :: [{App :: atom(), [{Key :: atom(), Value :: term()}]}].
%% `modules' gives the application of each module of the project, and `added' lists
%% those that only the analysis has. `beam' compiles a module of either kind.
-type world() :: #{modules := #{module() => atom()},
                   added := [module()],
                   beam := fun((module()) -> {ok, binary()} | error),
                   applications := #{atom() => application()},
                   sys_config := environment(),
                   test_dirs => [soter_host_files:test_dir()],
                   dependency_dirs := [file:filename()],
                   otp_dirs := [file:filename()]}.

%% @doc The answer to a question, or `unknown'.
-spec answer(term(), world()) -> term().
answer({application, Name}, #{applications := Own} = World) when is_atom(Name) ->
    case Own of
        #{Name := Application} -> {ok, Application};
        #{} -> read_application(Name, first_file(files(Name, ".app", library_dirs(World))))
    end;
answer(sys_config, #{sys_config := Environment}) ->
    Environment;
answer({module, Name}, #{modules := Modules} = World) when is_atom(Name) ->
    case locate(Name, World) of
        own -> {ok, maps:get(Name, Modules, undefined)};
        {ok, Beam} -> {ok, owner(filename:dirname(Beam))};
        error -> error
    end;
answer({module_info, Name}, #{beam := Compile} = World) when is_atom(Name) ->
    case locate(Name, World) of
        own -> info(Compile(Name));
        {ok, Beam} -> info(file:read_file(Beam));
        error -> error
    end;
answer(project_modules, #{modules := Modules, dependency_dirs := Dirs}) ->
    lists:usort(maps:keys(Modules) ++ [Module || Dir <- Dirs, Module <- names(".beam", Dir)]);
answer({test_file, Path}, #{test_dirs := Dirs}) when length(Path) > 0 ->
    soter_host_files:find(Path, Dirs);
answer({native, Module, Function, Args}, _) ->
    soter_host_native:call(Module, Function, Args);
answer(_, _) ->
    unknown.

%% @doc The file that the code server would load a module from.
-spec find_beam(module(), [file:filename()]) -> {ok, file:filename()} | error.
find_beam(Module, Dirs) -> first_file(beams(Module, Dirs)).

%% @doc The files that may hold a module, the first one first.
-spec beams(module(), [file:filename()]) -> [file:filename()].
beams(Module, Dirs) -> files(Module, ".beam", Dirs).

%% @doc What a build makes of the properties in an .app.src file. A version that
%% the build would compute is 0.0.0, so that a commit alone changes no result.
-spec application(atom(), [{atom(), term()}], [module()]) -> application().
application(Name, Properties, Modules) ->
    Written = proplists:get_value(vsn, Properties),
    IsLiteral = io_lib:char_list(Written) andalso not lists:member(Written, ["git", "semver", "hg"]),
    Built = [{modules, lists:sort(Modules)} | [{vsn, "0.0.0"} || not IsLiteral]],
    Defaults = [Default || {Key, _} = Default <- [{description, ""}, {registered, []}],
                           not lists:keymember(Key, 1, Properties)],
    {application, Name,
     lists:foldl(fun({Key, _} = New, All) -> lists:keystore(Key, 1, All, New) end, Properties, Built ++ Defaults)}.

locate(Name, #{modules := Modules, added := Added} = World) ->
    case is_map_key(Name, Modules) orelse lists:member(Name, Added) of
        true -> own;
        false -> find_beam(Name, library_dirs(World))
    end.

library_dirs(#{dependency_dirs := Dependencies, otp_dirs := Otp}) -> Dependencies ++ Otp.

%% A name with a slash in it would lead out of the directories.
files(Name, Extension, Dirs) ->
    File = atom_to_list(Name) ++ Extension,
    [filename:join(Dir, File) || filename:basename(File) =:= File, Dir <- Dirs].

first_file([]) ->
    error;
first_file([File | Files]) ->
    case file:read_file_info(File, [raw, {time, posix}]) of
        {ok, _} -> {ok, File};
        {error, _} -> first_file(Files)
    end.

read_application(_, error) ->
    error;
read_application(Name, {ok, File}) ->
    case file:consult(File) of
        {ok, [{application, Name, _} = Application]} -> {ok, Application};
        _ -> unknown
    end.

owner(Dir) ->
    case names(".app", Dir) of
        [App] -> App;
        _ -> undefined
    end.

names(Extension, Dir) ->
    case file:list_dir(Dir) of
        {ok, Files} -> [list_to_atom(filename:rootname(File)) || File <- Files, lists:suffix(Extension, File)];
        {error, _} -> []
    end.

info({ok, Code}) ->
    case {beam_lib:chunks(Code, ["Attr", "CInf"], [allow_missing_chunks]), beam_lib:md5(Code)} of
        {{ok, {_, [{_, Attributes}, {_, Compile}]}}, {ok, {_, Md5}}} ->
            {ok, [{attributes, chunk(Attributes)}, {compile, chunk(Compile)}, {md5, Md5}]};
        _ ->
            unknown
    end;
info(_) ->
    unknown.

chunk(missing_chunk) -> [];
chunk(Bytes) -> binary_to_term(Bytes).
