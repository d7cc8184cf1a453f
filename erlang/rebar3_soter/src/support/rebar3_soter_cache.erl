%% @doc Terms kept under _build from one run to the next.
%%
%% A file is a checksum and then a term. The checksum also covers the file's name
%% and the build of the plugin and of OTP, so that a file of another format or
%% build, or one that is cut short or damaged, is simply not there. Files are
%% replaced by renaming, so that runs at the same time see whole files.
-module(rebar3_soter_cache).

-export([open/2, within/2, read/2, write/3, table/2, update/4, memo/4, digest/1, file_digest/1]).

-export_type([t/0, digest/0]).

-define(VERSION, 1).

-opaque t() :: {Dir :: file:filename(), Build :: digest()}.
-type digest() :: binary().

%% @doc The cache in `Dir' for the plugin whose modules are in `Ebin'.
-spec open(file:filename(), file:filename()) -> t().
open(Dir, Ebin) ->
    Code = [file_digest(filename:join(Ebin, Beam)) || Beam <- filelib:wildcard("*.beam", Ebin)],
    Otp = [erlang:system_info(version) | [code:lib_dir(App) || App <- [compiler, stdlib]]],
    {Dir, digest({?VERSION, Code, Otp})}.

%% @doc A part of the cache with names of its own.
-spec within(t(), string()) -> t().
within({Dir, Build}, Name) -> {filename:join(Dir, Name), Build}.

-spec read(t(), term()) -> {ok, term()} | error.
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

%% @doc Stores a term if it can: a cache that cannot be written only costs time.
-spec write(t(), term(), term()) -> ok.
write(Cache, Name, Term) ->
    Path = path(Cache, Name),
    Temporary = lists:concat([Path, ".", os:getpid(), ".", erlang:unique_integer([positive])]),
    Payload = term_to_binary(Term),
    _ = filelib:ensure_dir(Path),
    _ = file:write_file(Temporary, [checksum(Cache, Name, Payload), Payload], [raw]) =:= ok
        andalso file:rename(Temporary, Path) =:= ok
        orelse file:delete(Temporary),
    ok.

%% @doc A stored map, or an empty one.
-spec table(t(), term()) -> map().
table(Cache, Name) ->
    case read(Cache, Name) of
        {ok, Table} -> Table;
        error -> #{}
    end.

%% @doc Stores a map unless it is the one that `table/2' gave.
-spec update(t(), term(), Old :: map(), New :: map()) -> ok.
update(_, _, Same, Same) -> ok;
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

checksum({_, Build}, Name, Payload) -> crypto:hash(sha256, [Build, digest(Name), Payload]).

%% A name holds atoms of the user's, which need not be fit for a file's name.
path({Dir, _}, Name) ->
    filename:join(Dir, binary_to_list(binary:encode_hex(binary:part(digest(Name), 0, 12)))).
