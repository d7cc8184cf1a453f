%% @doc The files whose content decides what a source compiles to.
-module(rebar3_soter_inputs).

-export([scan/1, snapshot/1, is_current/2]).

-export_type([scan/0, snapshot/0, seen/0]).

-type scan() :: #{files := [file:filename()], transforms := [module()]}.
-type snapshot() :: [{file:filename(), rebar3_soter_cache:digest() | absent}].
%% The files that were read already, since most modules share their headers.
-type seen() :: #{file:filename() => rebar3_soter_cache:digest() | absent}.

%% @doc Preprocesses a source to learn its headers and parse transforms. Among
%% the files are the places where a new file would hide one of the headers.
-spec scan(rebar3_soter_sources:source()) -> scan().
scan(#{file := File, options := Own}) ->
    Options = Own ++ compile:env_compiler_options(),
    Includes = [".", filename:dirname(File) | [Dir || {i, Dir} <- Options]],
    Forms = preprocess(File, Includes, Options),
    Headers = lists:usort([Name || {attribute, _, file, {Name, _}} <- Forms, Name =/= File]),
    Dirs = lists:usort(Includes ++ [filename:dirname(Header) || Header <- Headers]),
    Rivals = [filename:join(Dir, Name) || Header <- Headers, Name <- spellings(Header, Dirs), Dir <- Dirs],
    Declared = lists:flatten([Declared || {attribute, _, compile, Declared} <- Forms]),
    #{files => lists:usort([File | Headers] ++ Rivals),
      transforms => lists:usort([Module || {Kind, Module} <- Options ++ Declared, is_atom(Module),
                                           Kind =:= parse_transform orelse Kind =:= core_transform])}.

-spec snapshot([file:filename()]) -> snapshot().
snapshot(Files) -> [{File, rebar3_soter_cache:file_digest(File)} || File <- Files].

-spec is_current(snapshot(), seen()) -> {boolean(), seen()}.
is_current([], Seen) ->
    {true, Seen};
is_current([{File, Digest} | Rest] = Snapshot, Seen) ->
    case Seen of
        #{File := Digest} -> is_current(Rest, Seen);
        #{File := _} -> {false, Seen};
        #{} -> is_current(Snapshot, Seen#{File => rebar3_soter_cache:file_digest(File)})
    end.

preprocess(File, Includes, Options) ->
    Macros = [{'SOTER', true}] ++ [{Name, true} || {d, Name} <- Options] ++ [{Name, V} || {d, Name, V} <- Options],
    Features = [Feature || {feature, Feature, enable} <- Options],
    case epp:parse_file(File, [{includes, Includes}, {macros, lists:ukeysort(1, Macros)} | keywords(Features)]) of
        {ok, Forms} -> Forms;
        {error, _} -> []
    end.

keywords([]) -> [];
keywords(Features) -> [{features, Features}].

%% The names by which an -include may have found a header.
spellings(Header, Dirs) ->
    Parts = filename:split(Header),
    [filename:join(lists:nthtail(length(Prefix), Parts))
     || Dir <- Dirs, Prefix <- [filename:split(Dir)], Prefix =/= Parts, lists:prefix(Prefix, Parts)].
