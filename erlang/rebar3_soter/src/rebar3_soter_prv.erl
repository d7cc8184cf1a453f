%% @doc The `soter' provider, as a command and as a hook.
-module(rebar3_soter_prv).

-export([init/1, do/1, format_error/1]).

-spec init(rebar_state:t()) -> {ok, rebar_state:t()}.
init(State) ->
    Provider = providers:create([{name, soter},
                                 {module, ?MODULE},
                                 {bare, true},
                                 {deps, [soter_prepare]},
                                 {example, "rebar3 soter --module lock --check bad_send"},
                                 {short_desc, "Prove safety properties of concurrent code."},
                                 {desc, rebar3_soter_help:description()},
                                 {opts, rebar3_soter_help:flags()}]),
    {ok, rebar_state:add_provider(State, Provider)}.

-spec do(rebar_state:t()) -> {ok, rebar_state:t()}.
do(State0) ->
    case rebar3_soter_prv_prepare:take_mark(State0) of
        {true, State} -> command(State, rebar_state:command_parsed_args(State));
        {false, State} -> hook(State)
    end,
    {ok, State}.

-spec format_error(unicode:chardata()) -> unicode:chardata().
format_error(Text) -> Text.

command(State, {Flags, _} = Arguments) ->
    case proplists:get_bool(help, Flags) of
        true -> providers:help(providers:get_provider(soter, rebar_state:providers(State)));
        false -> run(State, Arguments)
    end.

%% The command line of a hook belongs to another command.
hook(State) ->
    case is_last_hook(rebar_state:current_app(State), State) of
        true -> run(State, {[], []});
        false -> ok
    end.

%% One run verifies the whole project, so only the last hook of a build runs.
%% The hooks of an umbrella come after those of its applications.
is_last_hook(undefined, _) ->
    true;
is_last_hook(App, State) ->
    Name = rebar_app_info:name(App),
    Hooked = [rebar_app_info:name(A) || A <- rebar_state:project_apps(State), has_hook(rebar_app_info:opts(A))],
    Hooked =/= [] andalso Name =:= lists:max(Hooked) andalso not has_hook(rebar_state:opts(State)).

has_hook(Opts) ->
    Hooks = [Hook || {_, Some} <- rebar_opts:get(Opts, provider_hooks, []), {_, Hook} <- Some],
    lists:member(soter, Hooks) orelse lists:member({default, soter}, Hooks).

%% A failure is thrown because rebar3 takes an error that a hook returns to mean
%% that the hook was not found.
run(State, Arguments) ->
    rebar_api:set_paths([deps, plugins], State),
    rebar3_soter_terminal:use_unicode(),
    try
        Options = rebar3_soter_options:read(rebar_state:get(State, soter, []), Arguments),
        rebar3_soter_run:run(rebar3_soter_project:read(State), Options)
    catch
        throw:{rebar3_soter_fault, Text} -> throw({error, {?MODULE, Text}})
    after
        rebar_api:set_paths([plugins], State)
    end.
