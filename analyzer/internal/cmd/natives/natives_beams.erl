%% @doc Reads which functions some beams import.
-module(natives_beams).

-export([read/1]).

-type import() :: {module(), atom(), arity(), IsNative :: boolean()}.

%% @doc The modules below a folder or in one of OTP's applications, each with
%% whether the code path has that very beam.
-spec read(string()) -> [{module(), boolean(), [import()]}].
read(Name) ->
    Folder = case lists:member($/, Name) of
                 true -> Name;
                 false -> library(Name, code:lib_dir(list_to_atom(Name)))
             end,
    [beam(filename:join(Folder, File)) || File <- filelib:wildcard("**/*.beam", Folder)].

-spec library(string(), string() | {error, term()}) -> string().
library(Name, {error, _}) -> error({no_such_application, Name});
library(_, Folder) -> filename:join(Folder, "ebin").

-spec beam(string()) -> {module(), boolean(), [import()]}.
beam(File) ->
    {ok, {Module, [{imports, Imports}]}} = beam_lib:chunks(File, [imports]),
    {Module, code:which(Module) =:= File, [{M, F, A, is_native(M, F, A)} || {M, F, A} <- Imports]}.

-spec is_native(module(), atom(), arity()) -> boolean().
is_native(M, F, A) ->
    erlang:is_builtin(M, F, A)
        orelse code:ensure_loaded(M) =:= {module, M} andalso lists:member({F, A}, M:module_info(nifs)).
