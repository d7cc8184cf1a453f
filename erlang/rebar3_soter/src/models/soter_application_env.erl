%% @doc The environment of applications, for the model of `application'.
%%
%% What the program sets is in the node's variables `environment'. The rest is
%% looked up in the release when it is read, so loading copies nothing.
-module(soter_application_env).

-include("soter_model.hrl").

-export([get/2, any_key/0, set/4, set_all/2]).

-type value() :: {ok, term()} | undefined.
%% Loading replaces what was set before it by a persistent value, or else by the release's.
-type set() :: {lasting, value()} | {until_loaded, value(), Persistent :: value()} | undefined.

%% An unknown function may set and read any key.
-spec get(term(), term()) -> value().
get(App, Key) ->
    case soter:is_exposed() of
        true -> soter:choice([undefined, {ok, soter:any(term)}]);
        false -> current(App, Key, soter:read(environment, {App, Key}))
    end.

%% @doc Any atom, or any other key that the program has set.
-spec any_key() -> term().
any_key() -> soter:choice([soter:any(atom) | other_keys(soter:read(environment_keys, other))]).

-spec other_keys(list() | undefined) -> list().
other_keys(undefined) -> [];
other_keys(Keys) -> Keys.

-spec current(term(), term(), set()) -> value().
current(_, _, {lasting, Value}) ->
    Value;
current(App, Key, {until_loaded, Value, Persistent}) ->
    case soter_application_spec:loaded(App) =/= undefined andalso {Persistent, configured(App, Key)} of
        {{ok, _}, _} -> Persistent;
        {_, {ok, _} = Configured} -> Configured;
        _ -> Value
    end;
current(kernel, logger, undefined) -> % which the logger sets as it starts
    {ok, soter:any(term)};
current(App, Key, undefined) ->
    configured(App, Key).

%% A release loads its applications as it boots, and a bare node does not. An entry
%% may be meant for either, so one that the program has not loaded may be loaded.
-spec configured(term(), term()) -> value().
configured(App, Key) ->
    Spec = soter_application_spec:loaded(App),
    case (Spec =/= undefined orelse soter:perhaps()) andalso {soter:setting(App, Key), Spec} of
        false -> undefined;
        {{sys_config, Value}, _} -> {ok, Value};
        {unknown, _} -> soter:choice([given(App, Spec, Key), {ok, soter:any(term)}]);
        {{resource, Value}, _} when not is_tuple(Spec) -> {ok, Value};
        _ -> given(App, Spec, Key)
    end.

-spec given(term(), soter_application_spec:spec() | undefined, term()) -> value().
given(App, {given, _} = Spec, Key) ->
    soter_application_spec:lookup(Key, soter_application_spec:property(App, Spec, env, []));
given(_, _, _) ->
    undefined.

-spec set(term(), term(), value(), timeout() | list()) -> ok.
set(App, Key, Value, Timeout) when ?is_timeout(Timeout) ->
    set(App, Key, Value, []);
set(App, Key, Value, Options) when is_list(Options) ->
    _ = soter:is_exposed() andalso soter:keep(Value),
    _ = is_atom(Key) orelse soter:update(environment_keys, other, fun(Old) -> {ok, [Key | other_keys(Old)]} end),
    Result = store(App, Key, Value, Options),
    %% The controller answers nobody while it stops an application.
    soter_application_master:is_stopping() andalso soter:perhaps() andalso exit({timeout, {gen_server, call, soter:any(term)}}),
    Result.

-spec store(term(), term(), value(), list()) -> ok.
store(App, Key, Value, Options) ->
    case {soter_application_spec:loaded(App), is_persistent(Options), Value} of
        {undefined, false, _} -> soter:update(environment, {App, Key}, fun(Old) -> {ok, cover(Old, Value)} end);
        {undefined, true, undefined} -> soter:unsupported(persistent_unset_env_before_load);
        _ -> soter:update(environment, {App, Key}, fun(_) -> {ok, {lasting, Value}} end)
    end.

-spec cover(set(), value()) -> set().
cover({lasting, Persistent}, Value) -> {until_loaded, Value, Persistent};
cover({until_loaded, _, Persistent}, Value) -> {until_loaded, Value, Persistent};
cover(undefined, Value) -> {until_loaded, Value, undefined}.

-spec is_persistent(list()) -> boolean().
is_persistent([persistent | _]) -> true;
is_persistent([{persistent, Flag} | _]) when is_boolean(Flag) -> Flag;
is_persistent([{persistent, _} | _]) -> soter:unsupported(invalid_persistent_option);
is_persistent([_ | Options]) -> is_persistent(Options);
is_persistent([]) -> false.

%% OTP checks the whole list first, and refuses a key or an application that is given twice.
-spec set_all(list(), list()) -> ok.
set_all(Config, Options) ->
    soter_application_spec:is_keyed(Config)
        andalso lists:all(fun({_, Env}) -> soter_application_spec:is_keyed(Env) end, Config)
        orelse error({badarg, soter:any(term)}),
    _ = [set(App, Key, {ok, Value}, Options) || {App, Env} <- Config, {Key, Value} <- Env],
    ok.
