%% @doc Terms kept from one run to the next, under _build or in the user's cache.
%%
%% A file is a checksum and then a term. The checksum also covers the file's name
%% and the build of the plugin and of OTP, so that a file of another format or
%% build, or one that is cut short or damaged, is simply not there. Files are
%% replaced by renaming, so that runs at the same time see whole files.
-module(rebar3_soter_cache).

-export([open/3, of_user/2, prune/1, within/2, read/2, write/3, table/2, update/4, memo/4, digest/1, file_digest/1]).

-export_type([t/0, digest/0]).

-include_lib("kernel/include/file.hrl").

-define(VERSION, 1).
-define(UNUSED_SECONDS, (90 * 24 * 3600)).

%% A cache that is not to be reused is still written, so that nothing older outlives the run.
-opaque t() :: {Dir :: file:filename(), Build :: digest(), Reuse :: boolean()}.
-type digest() :: binary().

%% @doc The cache in `Dir' for the plugin whose modules are in `Ebin'.
-spec open(file:filename(), file:filename(), Reuse :: boolean()) -> t().
open(Dir, Ebin, Reuse) ->
    Code = [file_digest(filename:join(Ebin, Beam)) || Beam <- filelib:wildcard("*.beam", Ebin)],
    {Dir, digest({?VERSION, Code, otp()}), Reuse}.

%% @doc The cache that all of the user's projects share, for what some modules of the
%% plugin make. There is none if the user has no home.
-spec of_user(t(), [module()]) -> [t()].
of_user({_, _, Reuse}, Makers) ->
    Build = digest({?VERSION, [Module:module_info(md5) || Module <- Makers], otp()}),
    [{filename:join([Dir, "modules", file_name(Build)]), Build, Reuse} || Dir <- user_dir()].

%% @doc Removes the files that have long gone unused, of every build in a user's cache.
-spec prune(t()) -> ok.
prune({Dir, _, _}) ->
    Top = filename:dirname(Dir),
    Name = lists:append(lists:duplicate(length(file_name(digest(any))), "[0-9A-F]")),
    Oldest = os:system_time(second) - ?UNUSED_SECONDS,
    _ = [file:delete(File) =:= ok andalso file:del_dir(filename:dirname(File))
         || Found <- filelib:wildcard(Name ++ "/" ++ Name ++ "*", Top), File <- [filename:join(Top, Found)],
            {ok, #file_info{atime = Read, mtime = Written}} <- [file:read_link_info(File, [raw, {time, posix}])],
            max(Read, Written) < Oldest],
    ok.

%% @doc A part of the cache with names of its own.
-spec within(t(), string()) -> t().
within({Dir, Build, Reuse}, Name) -> {filename:join(Dir, Name), Build, Reuse}.

-spec read(t(), term()) -> {ok, term()} | error.
read({_, _, false}, _) ->
    error;
read(Cache, Name) ->
    case file:read_file(path(Cache, Name)) of
        {ok, <<Checksum:32/binary, Payload/binary>>} ->
            case checksum(Cache, Name, Payload) of
                Checksum -> {ok, binary_to_term(Payload)};
                _ -> error
            end;
        _ ->
            error
    end.

%% @doc Stores a term if it can, and says whether it did. A cache that cannot be written
%% only costs time.
-spec write(t(), term(), term()) -> boolean().
write(Cache, Name, Term) ->
    Path = path(Cache, Name),
    Temporary = lists:concat([Path, ".", os:getpid(), ".", erlang:unique_integer([positive])]),
    Payload = term_to_binary(Term),
    Write = fun() -> file:write_file(Temporary, [checksum(Cache, Name, Payload), Payload], [raw]) =:= ok end,
    IsStored = (Write() orelse filelib:ensure_dir(Path) =:= ok andalso Write())
        andalso file:rename(Temporary, Path) =:= ok,
    _ = IsStored orelse file:delete(Temporary),
    IsStored.

%% @doc A stored map, or an empty one.
-spec table(t(), term()) -> map().
table(Cache, Name) ->
    case read(Cache, Name) of
        {ok, Table} -> Table;
        error -> #{}
    end.

%% @doc Stores a map unless it is the one that `table/2' gave.
-spec update(t(), term(), Old :: map(), New :: map()) -> boolean().
update({_, _, true}, _, Same, Same) -> true;
update(Cache, Name, _, Table) -> write(Cache, Name, Table).

%% @doc The value stored under `Name' if it was made for `Stamp', else a new one.
-spec memo(t(), term(), Stamp :: term(), fun(() -> Value)) -> Value.
memo(Cache, Name, Stamp, Make) ->
    case read(Cache, Name) of
        {ok, {Stamp, Value}} ->
            Value;
        _ ->
            Value = Make(),
            write(Cache, Name, {Stamp, Value}),
            Value
    end.

-spec digest(term()) -> digest().
digest(Term) -> crypto:hash(sha256, term_to_binary(Term, [deterministic])).

-spec file_digest(file:filename()) -> digest() | absent.
file_digest(Path) ->
    case file:read_file(Path) of
        {ok, Bytes} -> crypto:hash(sha256, Bytes);
        {error, _} -> absent
    end.

checksum({_, Build, _}, Name, Payload) -> crypto:hash(sha256, [Build, digest(Name), Payload]).

%% A name holds atoms of the user's, which need not be fit for a file's name.
path({Dir, _, _}, Name) -> filename:join(Dir, file_name(digest(Name))).

file_name(Digest) -> binary_to_list(binary:encode_hex(binary:part(Digest, 0, 12))).

otp() -> [erlang:system_info(version) | [code:lib_dir(App) || App <- [compiler, stdlib]]].

user_dir() ->
    case os:getenv("SOTER_CACHE_DIR", "") of
        "" -> try [filename:basedir(user_cache, "rebar3_soter")] catch error:_ -> [] end;
        Dir -> [filename:absname(Dir)]
    end.
