%% @doc The project's modules as the analyzer reads them, and the entries derived
%% from them. Each is made again only when one of its inputs has changed.
-module(rebar3_soter_units).

-export([refresh/3, code/2]).

-export_type([t/0, unit/0, context/0]).

%% A `beam' is the module compiled in full, which only its module_info needs.
-type kind() :: core | derived | beam.
%% `digest' names the encoded term, and `code' is that term if this run made it.
%% `about' is the summary of a module, or what soter_derive says of an entry.
-type unit() :: #{key := {kind(), module()},
                  digest := rebar3_soter_cache:digest(),
                  about := map(),
                  code => binary()}
              | #{errors := [rebar3_soter_findings:error()]}
              | none.
-type t() :: #{module() => unit()}.
%% `on_work' is called before anything is compiled.
-type context() :: #{root := file:filename(),
                     library_dirs := [file:filename()],
                     sources := rebar3_soter_sources:t(),
                     cache := rebar3_soter_cache:t(),
                     on_work := fun(() -> term())}.

%% @doc The units of one kind for some modules of the project.
-spec refresh(kind(), [module()], context()) -> t().
refresh(Kind, Modules, #{cache := Cache, sources := Sources} = Context) ->
    Stored = rebar3_soter_cache:table(Cache, Kind),
    {Stale, _} = lists:foldr(fun(M, Acc) -> sift(M, Stored, Context, Acc) end, {[], rebar3_soter_inputs:seen(Sources)},
                             Modules),
    Made = make_all(Kind, Stale, Context),
    Kept = maps:without(Stale, maps:intersect(Sources, Stored)),
    Added = maps:from_list([{M, {setting(M, Context), Inputs, without_code(Unit)}}
                            || {M, {Unit, Inputs}} <- Made, Inputs =/= unsettled]),
    rebar3_soter_cache:update(Cache, Kind, Stored, maps:merge(Kept, Added)),
    maps:from_list([{M, Unit} || {M, {_, _, Unit}} <- maps:to_list(maps:with(Modules, Kept))]
                   ++ [{M, Unit} || {M, {Unit, _}} <- Made]).

%% @doc The encoded term of a unit.
-spec code(unit(), context()) -> binary().
code(#{code := Code}, _) ->
    Code;
code(#{key := {Kind, Module} = Key, digest := Digest}, #{cache := Cache} = Context) ->
    case rebar3_soter_cache:read(Cache, Key) of
        {ok, {Digest, Code}} ->
            Code;
        _ ->
            case make_all(Kind, [Module], Context) of
                [{_, {#{digest := Digest, code := Code}, _}}] -> Code;
                _ -> rebar3_soter_cache:write(Cache, Kind, #{}),
                     rebar3_soter_fault:raise("module ~tw changed during the run; run again", [Module])
            end
    end.

sift(Module, Stored, Context, {Stale, Seen0}) ->
    Setting = setting(Module, Context),
    {IsCurrent, Seen} = case Stored of
                            #{Module := {Setting, Inputs, _}} -> rebar3_soter_inputs:is_current(Inputs, Seen0);
                            #{} -> {false, Seen0}
                        end,
    {[Module || not IsCurrent] ++ Stale, Seen}.

%% What decides the outcome beside the content of files.
setting(Module, #{root := Root, library_dirs := Dirs, sources := Sources}) ->
    rebar3_soter_cache:digest({Root, Dirs, maps:get(Module, Sources), os:getenv("ERL_COMPILER_OPTIONS")}).

make_all(_, [], _) ->
    [];
make_all(Kind, Modules, #{sources := Sources, library_dirs := Dirs, on_work := OnWork} = Context) ->
    _ = OnWork(),
    Chosen = [maps:get(Module, Sources) || Module <- Modules],
    Jobs = lists:zip3(Modules, Chosen, rebar3_soter_parallel:map(fun rebar3_soter_inputs:scan/1, Chosen)),
    Made = rebar3_soter_declarations:with(
             Sources, Dirs,
             fun(Reader) ->
                 Tools = (maps:with([root, cache], Context))#{reader => Reader},
                 rebar3_soter_transforms:map(fun({Module, Source}) -> make_watching({Kind, Module}, Source, Tools) end,
                                             [{{Module, Source}, Transforms} || {Module, Source, #{transforms := Transforms}} <- Jobs],
                                             Sources)
             end),
    {Settled, _} = lists:mapfoldl(fun settle/2, rebar3_soter_inputs:seen(Sources), lists:zip(Jobs, Made)),
    Settled.

make_watching(Key, Source, #{root := Root, cache := Cache, reader := Reader}) ->
    {Made, LookedUp} = rebar3_soter_declarations:watching(Reader, fun(Lookup) -> make(Key, Source, Root, Lookup) end),
    {store(Key, Made, Cache), LookedUp}.

%% Errors are not kept, since a file that is yet to be written may mend them. Nor
%% is a unit whose inputs changed under the compiler.
settle({{Module, _, _}, {{#{errors := _} = Unit, _}, _}}, Seen) ->
    {{Module, {Unit, unsettled}}, Seen};
settle({{Module, _, #{inputs := Scanned}}, {{Unit, LookedUp}, Transforming}}, Seen0) ->
    Inputs = Scanned ++ LookedUp ++ Transforming,
    {IsSettled, Seen} = rebar3_soter_inputs:is_current(Inputs, Seen0),
    {{Module, {Unit, case IsSettled of true -> Inputs; false -> unsettled end}}, Seen}.

make({core, Module}, #{file := File, options := Options}, Root, _) ->
    case soter_core:compile(File, Options, Root) of
        {ok, Module, Term} -> {ok, soter_core:summary(Term), Term};
        {ok, Other, _} -> {error, errors([{File, [{none, compile, {module_name, Other, atom_to_list(Module)}}]}], Root)};
        {error, Errors, _} -> {error, errors(Errors, Root)}
    end;
make({beam, _}, #{file := File, options := Options}, _, _) ->
    case soter_core:forms(File, Options) of
        {ok, Forms} -> assemble([without_transforms(Form) || Form <- Forms], File);
        {error, _, _} -> none
    end;
make({derived, _}, #{file := File, options := Options, app := App}, _, Lookup) ->
    case soter_derive:entry(File, Options, App, Lookup) of
        {ok, #{term := Term} = Entry} -> {ok, maps:remove(term, Entry), Term};
        none -> none
    end.

assemble(Forms, File) ->
    case compile:noenv_forms(Forms, [binary, return_errors, {source, File}]) of
        {ok, _, Beam} -> {ok, #{}, Beam};
        _ -> none
    end.

%% The forms have been transformed already.
without_transforms({attribute, Anno, compile, Options}) ->
    {attribute, Anno, compile, proplists:delete(parse_transform, lists:flatten([Options]))};
without_transforms(Form) ->
    Form.

store(Key, {ok, About, Term}, Cache) ->
    Code = term_to_binary(Term, [deterministic]),
    Digest = rebar3_soter_cache:digest(Code),
    rebar3_soter_cache:write(Cache, Key, {Digest, Code}),
    #{key => Key, digest => Digest, about => About, code => Code};
store(_, {error, Errors}, _) ->
    #{errors => Errors};
store(_, none, _) ->
    none.

without_code(none) -> none;
without_code(Unit) -> maps:remove(code, Unit).

errors(ByFile, Root) ->
    [#{file => soter_core_text:relative(File, Root), line => Line, column => Column,
       message => rebar3_soter_text:utf8(string:trim(Module:format_error(Description)))}
     || {File, Errors} <- ByFile, {Location, Module, Description} <- Errors, {Line, Column} <- [position(Location)]].

position({Line, Column}) -> {Line, Column};
position(Line) when is_integer(Line) -> {Line, 0};
position(_) -> {0, 0}.
