%% @doc Gives the analyzer what it asks for. The code of a module is looked for in the
%% project, then among the plugin's models, then in the dependencies and OTP.
%% Questions about the node go to soter_host.
-module(rebar3_soter_loader).

-export([new/4, add/2, supply/2, fingerprints/2]).

-export_type([t/0, supplied/0]).

-opaque t() :: #{units := rebar3_soter_units:t(),
                 context := rebar3_soter_units:context(),
                 project := rebar3_soter_project:t(),
                 libraries := rebar3_soter_libraries:t(),
                 beams := #{binary() => true}}.
%% A fingerprint changes whenever what is supplied does. It is `constant' for what
%% depends only on the release of OTP.
-type supplied() :: {Fingerprint :: term(), binary()}.

-spec new(rebar3_soter_units:t(), rebar3_soter_units:context(), rebar3_soter_project:t(), rebar3_soter_libraries:t()) -> t().
new(Units, Context, #{library_dirs := Dirs} = Project, Libraries) ->
    %% The analyzer asks for a model of each module. Most have none, and one listing
    %% of each directory is much cheaper than looking for them one by one.
    Beams = [unicode:characters_to_binary(File) || Dir <- Dirs, {ok, Files} <- [file:list_dir(Dir)], File <- Files],
    #{units => Units, context => Context, project => Project, libraries => Libraries, beams => maps:from_keys(Beams, true)}.

%% @doc Adds generated modules, by their own names.
-spec add(t(), rebar3_soter_units:t()) -> t().
add(#{units := Units} = Loader, More) -> Loader#{units := maps:merge(Units, More)}.

%% @doc An encoded module or answer. Work that is slow, and that any process may do,
%% is returned as a fun.
-spec supply(t(), soter_node:need()) -> supplied() | fun(() -> supplied()).
supply(Loader, {ask, Encoded}) ->
    case question(Encoded) of
        {native, Module, Function, Args} ->
            fun() -> {constant, term_to_binary(soter_host_native:call(Module, Function, Args))} end;
        Question ->
            Answer = soter_host:answer(Question, world(Loader)),
            {rebar3_soter_cache:digest(Answer), term_to_binary(Answer)}
    end;
supply(#{context := Context, libraries := Libraries} = Loader, Module) ->
    case locate(Loader, Module) of
        {unit, #{digest := Digest} = Unit} ->
            {Digest, rebar3_soter_units:code(Unit, Context)};
        {missing, _} = Missing ->
            {Missing, term_to_binary(Missing)};
        Beam ->
            Companions = companions(Module),
            Own = Loader#{units := maps:with(Companions, maps:get(units, Loader)), context := #{},
                          beams := maps:with([file_name(M) || M <- Companions], maps:get(beams, Loader))},
            Next = fun() -> [B || M <- Companions, {Origin, _} = B <- [locate(Own, M)], Origin =:= library orelse Origin =:= model] end,
            fun() -> rebar3_soter_libraries:code(Libraries, Beam, Next) end
    end.

%% @doc The fingerprints that `supply/2' would give now.
-spec fingerprints(t(), [soter_node:need()]) -> #{soter_node:need() => term()}.
fingerprints(Loader, Needs) -> maps:from_list([{Need, fingerprint(Loader, Need)} || Need <- lists:usort(Needs)]).

fingerprint(Loader, {ask, Encoded}) ->
    rebar3_soter_cache:digest(soter_host:answer(question(Encoded), world(Loader)));
fingerprint(Loader, Module) ->
    case locate(Loader, Module) of
        {unit, #{digest := Digest}} -> Digest;
        {missing, _} = Missing -> Missing;
        Beam -> rebar3_soter_libraries:fingerprint(Beam)
    end.

question(Encoded) -> try binary_to_term(Encoded) catch error:badarg -> malformed end.

locate(#{units := Units, beams := Beams, project := #{plugin := #{models := Models, ebin := Ebin}, library_dirs := Dirs}}, Module) ->
    case {Units, lists:member(Module, Models)} of
        {#{Module := #{errors := _}}, _} -> {missing, <<"it does not compile">>};
        {#{Module := Unit}, _} -> {unit, Unit};
        {_, true} -> {model, hd(soter_host:beams(Module, [Ebin]))};
        {_, false} -> library(is_map_key(file_name(Module), Beams) andalso soter_host:find_beam(Module, Dirs))
    end.

file_name(Module) -> <<(atom_to_binary(Module))/binary, ".beam">>.

library({ok, Beam}) -> {library, Beam};
library(_) -> {missing, <<"it is not in the project, its dependencies or OTP">>}.

%% The modules that a program cannot use a module without.
companions(Module) when Module =:= gen_server; Module =:= gen_statem; Module =:= gen_event -> [gen, proc_lib, sys, lists];
companions(supervisor) -> [gen_server | companions(gen_server)];
companions(application) -> [application_controller, ets, proplists, kernel | companions(supervisor)];
companions(application_master) -> [supervisor, logger];
companions(logger) -> [logger_config];
companions(soter_rt) -> [soter_fresh_boot, soter_fresh_console];
companions(Module) when Module =:= soter_gen_server; Module =:= soter_gen_statem; Module =:= soter_gen_event ->
    [soter_gen, soter_proc_lib];
companions(soter_supervisor) -> [soter_supervisor_spec, soter_supervisor_child, soter_gen_server | companions(soter_gen_server)];
companions(_) -> [].

world(#{units := Units, context := #{sources := Sources}, project := Project} = Loader) ->
    #{root := Root, apps := Apps, plugin := #{models := Models}, library_dirs := Dirs, dependency_dirs := Dependencies} = Project,
    #{modules => maps:map(fun(_, #{app := '$umbrella'}) -> undefined; (_, #{app := App}) -> App end, Sources),
      added => Models ++ maps:keys(Units),
      beam => fun(Module) -> beam(Module, Loader) end,
      applications => rebar3_soter_sources:applications(Project, Sources),
      sys_config => maps:get(sys_config, Project),
      test_dirs => [{filename:split(soter_core_text:relative(Dir, Root)), Dir}
                    || #{dir := App} <- Apps, Dir <- [filename:join(App, "test")]],
      dependency_dirs => Dependencies,
      otp_dirs => Dirs -- Dependencies}.

beam(Module, #{context := #{sources := Sources} = Context} = Loader) ->
    case {rebar3_soter_units:refresh(beam, [Module || is_map_key(Module, Sources)], Context), locate(Loader, Module)} of
        {#{Module := #{digest := _} = Unit}, _} -> {ok, binary_to_term(rebar3_soter_units:code(Unit, Context))};
        {_, {model, File}} -> {ok, _} = file:read_file(File);
        _ -> error
    end.
