%% @doc Makes parse transforms ready to run. Those of the project, and the modules
%% of the project that they call, are compiled in memory, because the project may
%% not have been built, or not since they changed.
-module(rebar3_soter_transforms).

-export([with/3]).

%% @doc Calls `Fun' with the transforms loaded, and gives it the files that the
%% code of each comes from.
-spec with([module()], rebar3_soter_sources:t(), fun((#{module() => [file:filename()]}) -> Result)) -> Result.
with(Transforms, Sources, Fun) ->
    Visited = visit(Transforms, Sources, #{}),
    try
        Fun(maps:from_list([{Module, files([Module], Visited)} || Module <- Transforms]))
    after
        _ = [unload(Module) || Module <- maps:keys(Visited), is_map_key(Module, Sources)]
    end.

%% Maps each module that the given ones need to its files and the modules that it needs.
visit([], _, Visited) ->
    Visited;
visit([Module | Rest], Sources, Visited) when is_map_key(Module, Visited) ->
    visit(Rest, Sources, Visited);
visit([Module | Rest], Sources, Visited0) when is_map_key(Module, Sources) ->
    Source = maps:get(Module, Sources),
    #{files := Files, transforms := Transforms} = rebar3_soter_inputs:scan(Source),
    Visited = visit(Transforms, Sources, Visited0#{Module => {Files, Transforms}}),
    Callees = load(Module, Source),
    visit(Callees ++ Rest, Sources, Visited#{Module := {Files, Transforms ++ Callees}});
visit([Module | Rest], Sources, Visited) ->
    {_, Callees} = Found = library(code:which(Module)),
    visit(Callees ++ Rest, Sources, Visited#{Module => Found}).

%% If the module does not compile, its users are told that it is undefined. An
%% older beam must not stand in for it, so a module with no functions does.
load(Module, #{file := File, options := Options}) ->
    Quiet = [O || O <- Options, not lists:member(O, [report, report_errors, report_warnings, warnings_as_errors])],
    Beam = case compile:file(File, [binary, return | Quiet]) of
               {ok, Module, Code, _} -> Code;
               _ -> element(3, compile:noenv_forms([{attribute, erl_anno:new(1), module, Module}], []))
           end,
    _ = code:purge(Module),
    _ = code:load_binary(Module, File, Beam),
    callees(Beam).

%% The calls within OTP are not followed: its version is part of every key.
library(Beam) when is_list(Beam) ->
    case lists:prefix(code:lib_dir(), Beam) of
        true -> {[Beam], []};
        false -> {[Beam], callees(Beam)}
    end;
library(_) ->
    {[], []}.

callees(Beam) ->
    case beam_lib:chunks(Beam, [imports]) of
        {ok, {_, [{imports, Imports}]}} -> lists:usort([Module || {Module, _, _} <- Imports]);
        {error, _, _} -> []
    end.

files([], _) ->
    [];
files([Module | Rest], Visited) ->
    case maps:take(Module, Visited) of
        {{Files, Needs}, Others} -> Files ++ files(Needs ++ Rest, Others);
        error -> files(Rest, Visited)
    end.

unload(Module) ->
    _ = code:purge(Module),
    code:delete(Module).
