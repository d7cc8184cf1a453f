%% @doc The code server of a release: every module that can be loaded is, and none ever changes.
%% A program may add modules of its own making, as soter_fresh_generated says.
-module(soter_rt_code).

-export([ensure_loaded/1, ensure_modules_loaded/1, is_loaded/1, which/1, all_loaded/0, get_mode/0, is_sticky/1,
         module_status/1, purge/1, soft_purge/1, load_file/1, where_is_file/1, objfile_extension/0, call/1,
         load_binary/3, load_abs/1, atomic_load/1, prepare_loading/1, delete/1, get_object_code/1]).

-spec ensure_loaded(module()) -> {module, module()} | {error, nofile}.
ensure_loaded(Module) when is_atom(Module) ->
    case erlang:module_loaded(Module) of
        true -> {module, Module};
        false -> {error, nofile}
    end.

-spec ensure_modules_loaded([module()]) -> ok | {error, [{module(), nofile}]}.
ensure_modules_loaded(Modules) ->
    case [{Module, Why} || Module <- lists:usort(Modules), {error, Why} <- [ensure_loaded(Module)]] of
        [] -> ok;
        [_] = Missing -> {error, Missing};
        Missing -> soter_rt:guess("the order of the modules that are missing", {error, Missing})
    end.

-spec is_loaded(module()) -> {file, term()} | false.
is_loaded(Module) when is_atom(Module) ->
    erlang:module_loaded(Module) andalso {file, soter_rt:vague("the file of a module", beam(Module))}.

-spec which(module()) -> term().
which(Module) when is_atom(Module) ->
    case erlang:module_loaded(Module) of
        true -> soter_rt:guess("the file of a module", beam(Module));
        false -> non_existing
    end.

-spec beam(module()) -> string() | preloaded.
beam(Module) ->
    case soter_rt:ask({module, Module}) of
        {ok, erts} -> preloaded;
        {ok, App} -> soter_fresh_places:lib_dir(App) ++ "/ebin/" ++ atom_to_list(Module) ++ ".beam";
        error -> ""
    end.

-spec all_loaded() -> [{module(), term()}].
all_loaded() -> [{Module, beam(Module)} || Module <- erlang:loaded()].

-spec get_mode() -> interactive.
get_mode() -> soter_rt:guess("the mode of the code server", interactive).

-spec is_sticky(module()) -> boolean().
is_sticky(Module) when is_atom(Module) ->
    lists:member(soter_rt:ask({module, Module}), [{ok, kernel}, {ok, stdlib}, {ok, compiler}]).

-spec module_status(module() | [module()]) -> term().
module_status(Modules) when is_list(Modules) ->
    [{Module, module_status(Module)} || Module <- Modules];
module_status(Module) ->
    case erlang:module_loaded(Module) of
        true -> loaded;
        false -> not_loaded
    end.

-spec purge(module()) -> false.
purge(Module) when is_atom(Module) -> false.

-spec soft_purge(module()) -> true.
soft_purge(Module) when is_atom(Module) -> true.

%% Loading a module anew would leave its old code behind.
-spec load_file(module()) -> {module, module()} | {error, nofile}.
load_file(Module) when is_atom(Module) ->
    _ = erlang:module_loaded(Module) andalso soter_rt:guess("code:load_file/1"),
    _ = is_sticky(Module) andalso soter_rt:stop("code:load_file/1"),
    ensure_loaded(Module).

-spec delete(module()) -> boolean().
delete(Module) when is_atom(Module) ->
    soter_fresh_generated:delete(Module) orelse erlang:module_loaded(Module) andalso soter_rt:stop("code:delete/1").

-spec where_is_file(string()) -> string() | non_existing.
where_is_file(File) when is_list(File) ->
    case lists:splitwith(fun(Char) -> Char =/= $. end, File) of
        {Name, ".beam"} -> which(list_to_atom(Name));
        {Name, ".app"} -> case directory(Name, "/ebin/" ++ File) of {error, _} -> non_existing; Path -> Path end;
        _ -> soter_rt:stop("code:where_is_file/1")
    end.

-spec objfile_extension() -> string().
objfile_extension() -> ".beam".

%% The other requests to the code server.
-spec call(term()) -> term().
call({dir, root_dir}) -> soter_rt:guess("the directory of OTP", soter_fresh_places:root());
call({dir, lib_dir}) -> call({dir, root_dir}) ++ "/lib";
call({dir, compiler_dir}) -> directory(compiler, "");
call({dir, {lib_dir, App}}) -> directory(App, "");
call({dir, {lib_dir, App, Sub}}) -> directory(App, "/" ++ atom_to_list(Sub));
call({dir, {priv_dir, App}}) -> directory(App, "/priv");
call(get_path) -> soter_rt:guess("the code path", ["." | [directory(App, "/ebin") || App <- [kernel, stdlib]]]);
call(Request) when element(1, Request) =:= add_path; element(1, Request) =:= add_paths ->
    soter_rt:stop("adding to the code path");
call(_) -> soter_rt:stop("a request to the code server").

-spec directory(atom() | string(), string()) -> string() | {error, bad_name}.
directory(Name, Rest) when is_list(Name) ->
    directory(list_to_atom(Name), Rest);
directory(App, Rest) ->
    case soter_rt:ask({application, App}) of
        {ok, _} -> soter_rt:guess("the directory of an application", soter_fresh_places:lib_dir(App) ++ Rest);
        error -> {error, bad_name};
        unknown -> soter_rt:stop("the directory of " ++ atom_to_list(App))
    end.

-spec get_object_code(module()) -> error.
get_object_code(Module) when is_atom(Module) ->
    _ = erlang:module_loaded(Module) andalso soter_rt:stop("code:get_object_code/1"),
    error.

-spec load_binary(module(), term(), binary()) -> {module, module()} | {error, badfile}.
load_binary(Module, _, Binary) when is_atom(Module), is_binary(Binary) -> soter_fresh_generated:load(Module, Binary).

-spec load_abs(term()) -> no_return().
load_abs(_) -> soter_rt:stop("code:load_abs/1").

-spec atomic_load(term()) -> no_return().
atomic_load(_) -> soter_rt:stop("code:atomic_load/1").

-spec prepare_loading(term()) -> no_return().
prepare_loading(_) -> soter_rt:stop("code:prepare_loading/1").
