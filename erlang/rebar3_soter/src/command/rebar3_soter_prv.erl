%% @doc The `soter' provider, as a command and as a hook.
-module(rebar3_soter_prv).

-export([init/1, do/1, format_error/1]).

-define(FIRST_HOOK, {?MODULE, first_hook}).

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

%% rebar3 takes the first word that is no flag for the name of a task.
command(State, {Flags, Words}) ->
    NeedsProfile = rebar3_soter_tests:frameworks(Flags) =/= [] andalso not lists:member(test, rebar_state:current_profiles(State)),
    case proplists:get_bool(help, Flags) of
        true -> providers:help(providers:get_provider(soter, rebar_state:providers(State)));
        false when NeedsProfile -> as_test(State);
        false -> run(State, {Flags, proplists:get_all_values(task, Flags) ++ Words})
    end.

%% The profile of a provider is fixed, so the command starts again, as under `rebar3 as test'.
as_test(State) ->
    case rebar_core:process_command(rebar_state:apply_profiles(State, [test]), soter) of
        {ok, _} -> ok;
        Error -> throw(Error)
    end.

%% The command line of a hook belongs to another command.
hook(State) ->
    case is_first_hook(rebar_state:current_app(State), State) of
        true -> run(State, {[], []});
        false -> ok
    end.

%% One run verifies the whole project, so of the hooks of an umbrella and of its
%% applications only the first runs; it comes again with the next build. The hook
%% of a dependency is not about this project.
is_first_hook(undefined, _) ->
    is_first_site(top);
is_first_hook(App, State) ->
    Name = rebar_app_info:name(App),
    lists:member(Name, [rebar_app_info:name(A) || A <- rebar_state:project_apps(State)]) andalso is_first_site(Name).

%% rebar3 drops the state that a hook returns.
is_first_site(Site) ->
    get(?FIRST_HOOK) =:= undefined andalso put(?FIRST_HOOK, Site),
    get(?FIRST_HOOK) =:= Site.

%% A failure is thrown because rebar3 takes an error that a hook returns to mean
%% that the hook was not found. The VM's own answer to SIGTERM is to exit with 0,
%% which would pass for success.
run(State, Arguments) ->
    ok = os:set_signal(sigterm, default),
    rebar_api:set_paths([deps, plugins], State),
    rebar3_soter_terminal:use_unicode(),
    try
        Options = rebar3_soter_options:read(rebar_state:get(State, soter, []), Arguments),
        {Project, Settled} = rebar3_soter_tests:prepare(State, rebar3_soter_project:read(State), Options),
        rebar3_soter_run:run(Project, Settled)
    catch
        throw:{rebar3_soter_fault, Text} -> throw({error, {?MODULE, rebar3_soter_text:printable(Text)}})
    after
        ok = os:set_signal(sigterm, handle),
        rebar_api:set_paths([plugins], State)
    end.
