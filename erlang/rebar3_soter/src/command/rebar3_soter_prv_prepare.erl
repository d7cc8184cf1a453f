%% @doc What `rebar3 soter' needs beforehand: compiled dependencies, and the
%% sources that leex and yecc generate. The project itself is not compiled, since
%% a fault in one module would then hide the verdicts on all the others.
%%
%% rebar3 runs a provider's prerequisites for a command but not for a hook, so
%% this also tells the two apart.
-module(rebar3_soter_prv_prepare).

-export([init/1, do/1, format_error/1, take_mark/1]).

-define(MARK, soter_is_command).

-spec init(rebar_state:t()) -> {ok, rebar_state:t()}.
init(State) ->
    Provider = providers:create([{name, soter_prepare}, {module, ?MODULE}, {bare, false}, {deps, [lock]}]),
    {ok, rebar_state:add_provider(State, Provider)}.

-spec do(rebar_state:t()) -> {ok, rebar_state:t()}.
do(State0) ->
    %% See rebar3_soter_prv, which runs next and undoes this.
    ok = os:set_signal(sigterm, default),
    State = compile_dependencies(State0),
    lists:foreach(fun generate_sources/1, rebar_state:project_apps(State)),
    {ok, rebar_state:set(State, ?MARK, true)}.

-spec format_error(term()) -> iolist().
format_error(Reason) -> io_lib:format("~tp", [Reason]).

%% @doc Whether this provider has just run.
-spec take_mark(rebar_state:t()) -> {boolean(), rebar_state:t()}.
take_mark(State) ->
    {rebar_state:get(State, ?MARK, false), rebar_state:set(State, ?MARK, false)}.

compile_dependencies(State) ->
    case rebar_state:deps_to_build(State) of
        [] ->
            State;
        _ ->
            DepsOnly = rebar_state:command_parsed_args(State, {[{deps_only, true}], []}),
            {ok, Compiled} = rebar_prv_compile:do(DepsOnly),
            rebar_state:command_parsed_args(Compiled, rebar_state:command_parsed_args(State))
    end.

generate_sources(App) ->
    case filelib:wildcard("src/**/*.{xrl,yrl}", rebar_app_info:dir(App)) of
        [] -> ok;
        _ -> rebar_compiler:compile_all([rebar_compiler_xrl, rebar_compiler_yrl], App)
    end.
