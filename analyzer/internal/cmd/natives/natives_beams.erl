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
    Beams = [beam(filename:join(Folder, File)) || File <- filelib:wildcard("**/*.beam", Folder)],
    Nifs = lists:flatmap(fun nifs/1, lists:usort([M || {_, _, Imports} <- Beams, {M, _, _} <- Imports])),
    [{Module, IsOnThePath, [{M, F, A, erlang:is_builtin(M, F, A) orelse lists:member(MFA, Nifs)} || {M, F, A} = MFA <- Imports]}
     || {Module, IsOnThePath, Imports} <- Beams].

-spec library(string(), string() | {error, term()}) -> string().
library(Name, {error, _}) -> error({no_such_application, Name});
library(_, Folder) -> filename:join(Folder, "ebin").

-spec beam(string()) -> {module(), boolean(), [mfa()]}.
beam(File) ->
    {ok, {Module, [{imports, Imports}]}} = beam_lib:chunks(File, [imports]),
    {Module, code:which(Module) =:= File, Imports}.

-spec nifs(module()) -> [mfa()].
nifs(M) ->
    [{M, F, A} || code:ensure_loaded(M) =:= {module, M}, {F, A} <- M:module_info(nifs)].
