%% @doc Finds the code of a module for the analyzer: in the project, then among
%% the plugin's models, then in the dependencies and OTP.
-module(rebar3_soter_loader).

-export([new/3, add/2, load/2, fingerprints/2, beams/2]).

-export_type([t/0]).

-opaque t() :: #{units := rebar3_soter_units:t(),
                 context := rebar3_soter_units:context(),
                 plugin := rebar3_soter_project:plugin()}.

-spec new(rebar3_soter_units:t(), rebar3_soter_units:context(), rebar3_soter_project:plugin()) -> t().
new(Units, Context, Plugin) -> #{units => Units, context => Context, plugin => Plugin}.

%% @doc Adds generated modules, by their own names.
-spec add(t(), rebar3_soter_units:t()) -> t().
add(#{units := Units} = Loader, More) -> Loader#{units := maps:merge(Units, More)}.

%% @doc The encoded term of a module, or of `{missing, Why}'.
-spec load(t(), module()) -> binary().
load(#{context := #{cache := Cache} = Context} = Loader, Module) ->
    case locate(Loader, Module) of
        {unit, Unit} ->
            rebar3_soter_units:code(Unit, Context);
        {Origin, Beam} = Place when Origin =:= model; Origin =:= library ->
            rebar3_soter_cache:memo(Cache, {beam, Module}, fingerprint(Place),
                                    fun() -> term_to_binary(soter_core:from_beam(Beam, Origin)) end);
        {missing, _} = Missing ->
            term_to_binary(Missing)
    end.

%% @doc For each module, a value that changes whenever the result of `load/2' does.
-spec fingerprints(t(), [module()]) -> #{module() => term()}.
fingerprints(Loader, Modules) ->
    maps:from_list([{Module, fingerprint(locate(Loader, Module))} || Module <- lists:usort(Modules)]).

fingerprint({unit, #{digest := Digest}}) -> Digest;
fingerprint({missing, _} = Missing) -> Missing;
fingerprint({Origin, Beam}) -> {Origin, rebar3_soter_cache:file_digest(Beam)}.

%% @doc The files that may hold a library's module, the first one first.
-spec beams(module(), [file:filename()]) -> [file:filename()].
beams(Module, Dirs) ->
    Beam = atom_to_list(Module) ++ ".beam",
    [filename:join(Dir, Beam) || filename:basename(Beam) =:= Beam, Dir <- Dirs].

locate(#{units := Units, plugin := #{models := Models, ebin := Ebin}, context := #{library_dirs := Dirs}}, Module) ->
    case {Units, lists:member(Module, Models)} of
        {#{Module := #{errors := _}}, _} -> {missing, <<"it does not compile">>};
        {#{Module := Unit}, _} -> {unit, Unit};
        {_, true} -> {model, hd(beams(Module, [Ebin]))};
        {_, false} -> search(beams(Module, Dirs))
    end.

search([]) ->
    {missing, <<"it is not in the project, its dependencies or OTP">>};
search([Beam | Beams]) ->
    case file:read_file_info(Beam, [raw, {time, posix}]) of
        {ok, _} -> {library, Beam};
        {error, _} -> search(Beams)
    end.
