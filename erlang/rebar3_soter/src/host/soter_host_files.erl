%% @doc The files in a project's directories of tests, such as a suite's data_dir. A run may
%% read those, and no others. It changes only its own copy.
-module(soter_host_files).

-export([find/2]).

-export_type([test_dir/0]).

-include_lib("kernel/include/file.hrl").

%% The names that lead to a directory from the project's root, and its real path.
-type test_dir() :: {[binary()], file:filename()}.

-define(MAX_BYTES, 1 bsl 20).

%% @doc What is at a path from the project's root. `above' says that it leads to a directory of
%% tests. A file elsewhere, a large one and a link are `unknown'.
-spec find([binary()], [test_dir()]) -> {file, binary()} | {directory, [binary()]} | absent | above | unknown.
find(Path, Dirs) ->
    case {lists:all(fun is_name/1, Path), [{Dir, lists:nthtail(length(Top), Path)} || {Top, Dir} <- Dirs, lists:prefix(Top, Path)]} of
        {true, [{Dir, Below} | _]} -> descend(Dir, Below);
        {true, []} -> hd([above || {Top, _} <- Dirs, lists:prefix(Path, Top)] ++ [unknown]);
        {false, _} -> unknown
    end.

is_name(Name) -> is_binary(Name) andalso filename:split(Name) =:= [Name] andalso not lists:member(Name, [<<".">>, <<"..">>, <<"/">>]).

descend(File, Below) ->
    case {file:read_link_info(File, [raw]), Below} of
        {{ok, #file_info{type = directory}}, [Name | Rest]} -> descend(filename:join(File, Name), Rest);
        {{ok, #file_info{type = directory}}, []} -> known(directory, names(file:list_dir(File)));
        {{ok, #file_info{type = regular, size = Size}}, []} when Size =< ?MAX_BYTES -> known(file, file:read_file(File));
        {{error, enoent}, _} -> absent;
        _ -> unknown
    end.

names({ok, Names}) -> {ok, lists:sort([unicode:characters_to_binary(Name) || Name <- Names])};
names(Error) -> Error.

known(Kind, {ok, Content}) -> {Kind, Content};
known(_, {error, _}) -> unknown.
