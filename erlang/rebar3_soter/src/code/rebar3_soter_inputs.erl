%% @doc The files whose content decides what a source compiles to.
-module(rebar3_soter_inputs).

-export([scan/1, forms/1, snapshot/1, membership/2, seen/1, is_current/2]).

-export_type([scan/0, snapshot/0, seen/0]).

-type scan() :: #{files := [file:filename()], transforms := [module()]}.
%% An input is the content of a file, or the project's source for a module.
-type input() :: file:filename() | {module, module()}.
-type state() :: rebar3_soter_cache:digest() | rebar3_soter_sources:source() | absent.
-type snapshot() :: [{input(), state()}].
%% The inputs that were read already, since most modules share their headers.
-type seen() :: #{input() => state()}.

%% @doc Preprocesses a source to learn its headers and parse transforms. Among
%% the files are the places where a new file would hide one of the headers.
-spec scan(rebar3_soter_sources:source()) -> scan().
scan(#{file := File} = Source) ->
    Forms = forms(Source),
    Headers = lists:usort([Name || {attribute, _, file, {Name, _}} <- Forms, Name =/= File]),
    Dirs = lists:usort(includes(Source) ++ [filename:dirname(Header) || Header <- Headers]),
    Rivals = [filename:join(Dir, Name) || Header <- Headers, Name <- spellings(Header, Dirs), Dir <- Dirs],
    Declared = lists:flatten([Declared || {attribute, _, compile, Declared} <- Forms]),
    #{files => lists:usort([File | Headers] ++ Rivals),
      transforms => lists:usort([Module || {Kind, Module} <- options(Source) ++ Declared, is_atom(Module),
                                           Kind =:= parse_transform orelse Kind =:= core_transform])}.

-spec snapshot([file:filename()]) -> snapshot().
snapshot(Files) -> [{File, rebar3_soter_cache:file_digest(File)} || File <- Files].

%% @doc Notes which source of the project a module has, or that it has none.
-spec membership(module(), rebar3_soter_sources:t()) -> snapshot().
membership(Module, Sources) -> [{{module, Module}, maps:get(Module, Sources, absent)}].

%% @doc What is known before any file is read.
-spec seen(rebar3_soter_sources:t()) -> seen().
seen(Sources) -> maps:from_list([{{module, Module}, Source} || {Module, Source} <- maps:to_list(Sources)]).

-spec is_current(snapshot(), seen()) -> {boolean(), seen()}.
is_current([], Seen) ->
    {true, Seen};
is_current([{Input, State} | Rest] = Snapshot, Seen) ->
    case Seen of
        #{Input := State} -> is_current(Rest, Seen);
        #{Input := _} -> {false, Seen};
        #{} -> is_current(Snapshot, Seen#{Input => state(Input)})
    end.

state({module, _}) -> absent;
state(File) -> rebar3_soter_cache:file_digest(File).

%% @doc The forms of a source before any parse transform.
-spec forms(rebar3_soter_sources:source()) -> [erl_parse:abstract_form() | erl_parse:form_info()].
forms(#{file := File} = Source) ->
    Options = options(Source),
    Macros = [{'SOTER', true}] ++ [{Name, true} || {d, Name} <- Options] ++ [{Name, V} || {d, Name, V} <- Options],
    Features = [Feature || {feature, Feature, enable} <- Options],
    case epp:parse_file(File, [{includes, includes(Source)}, {macros, lists:ukeysort(1, Macros)} | keywords(Features)]) of
        {ok, Forms} -> Forms;
        {error, _} -> []
    end.

options(#{options := Own}) -> Own ++ compile:env_compiler_options().

includes(#{file := File} = Source) -> [".", filename:dirname(File) | [Dir || {i, Dir} <- options(Source)]].

keywords([]) -> [];
keywords(Features) -> [{features, Features}].

%% The names by which an -include may have found a header.
spellings(Header, Dirs) ->
    Parts = filename:split(Header),
    [filename:join(lists:nthtail(length(Prefix), Parts))
     || Dir <- Dirs, Prefix <- [filename:split(Dir)], Prefix =/= Parts, lists:prefix(Prefix, Parts)].
