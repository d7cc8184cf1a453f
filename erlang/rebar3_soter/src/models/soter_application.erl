%% @doc Model of `application': loading, starting and stopping.
%%
%% The application controller is no process here. Its state is in the node's
%% variables `specification' and `application', and each caller does its work.
%% The environment is in `soter_application_env'.
-module(soter_application).

-include("soter_model.hrl").

-soter_model(partial).

-export([load/1, unload/1, start/1, start/2, ensure_started/1, ensure_started/2,
         ensure_all_started/1, ensure_all_started/2, stop/1, get_key/2,
         get_env/1, get_env/2, get_env/3, get_all_env/0, get_all_env/1,
         set_env/1, set_env/2, set_env/3, set_env/4, unset_env/2, unset_env/3]).
%% For entries that name a callback module themselves.
-export([start_callback/2, stop_callback/1]).

-if(?OTP_RELEASE >= 26).
-export([ensure_all_started/3]).
-endif.

-import(soter_application_spec, [property/4]).

-type result() :: ok | {error, term()}.

%%% Loading

-spec load(term()) -> result().
load(Application) -> soter_application_spec:load(Application).

%% The environment that is left after this is not followed.
-spec unload(term()) -> result().
unload(App) ->
    _ = soter:perhaps() andalso soter:unknown([]),
    case {is_running(App), soter_application_spec:loaded(App)} of
        {true, _} -> {error, {running, App}};
        {_, undefined} -> {error, {not_loaded, App}};
        _ -> soter:update(specification, App, fun(_) -> {ok, undefined} end)
    end.

-spec ensure_loaded(term()) -> {ok, atom()} | {error, term()}.
ensure_loaded(Application) ->
    case {load(Application), Application} of
        {ok, {application, App, _}} -> {ok, App};
        {ok, App} -> {ok, App};
        {{error, {already_loaded, _}}, {_, _, _}} -> soter:unsupported(start_of_a_loaded_specification);
        {{error, {already_loaded, _}}, App} -> {ok, App};
        {Error, _} -> Error
    end.

-spec get_key(term(), term()) -> {ok, term()} | undefined.
get_key(App, Key) ->
    case soter_application_spec:loaded(App) of
        Spec when Spec =/= undefined, Key =:= applications orelse Key =:= mod ->
            {ok, property(App, Spec, Key, [])};
        _ when Key =:= env ->
            soter:choice([undefined, {ok, get_all_env(App)}]);
        _ ->
            soter:choice([undefined, {ok, soter:any(term)}])
    end.

%%% Starting

-spec start(term()) -> result().
start(Application) -> start(Application, temporary).

-spec start(term(), term()) -> result().
start(Application, Type) ->
    case ensure_loaded(Application) of
        {ok, App} -> start_loaded(App, Type);
        Error -> Error
    end.

-spec ensure_started(term()) -> result().
ensure_started(Application) -> ensure_started(Application, temporary).

-spec ensure_started(term(), term()) -> result().
ensure_started(Application, Type) ->
    case start(Application, Type) of
        {error, {already_started, _}} -> ok;
        Result -> Result
    end.

-spec ensure_all_started(term()) -> {ok, [atom()]} | {error, term()}.
ensure_all_started(Apps) -> ensure_all_started(Apps, temporary).

-spec ensure_all_started(term(), term()) -> {ok, [atom()]} | {error, term()}.
ensure_all_started(Apps, Type) when is_list(Apps), ?OTP_RELEASE >= 26; is_atom(Apps) ->
    case start_all(soter:constant([{App, needed} || App <- if is_atom(Apps) -> [Apps]; true -> Apps end]), Type, []) of
        {ok, Started} ->
            {ok, lists:reverse(Started)};
        {error, Reason, Started} ->
            soter:unlikely(),
            %% These two are never among them, which the first tier cannot tell.
            _ = [stop(App) || App <- Started, App =/= kernel, App =/= stdlib],
            {error, Reason}
    end;
ensure_all_started(Other, _) ->
    soter:unknown(Other).

-if(?OTP_RELEASE >= 26).
-spec ensure_all_started(term(), term(), term()) -> {ok, [atom()]} | {error, term()}.
ensure_all_started(Apps, Type, serial) -> ensure_all_started(Apps, Type);
ensure_all_started(_, _, _) -> soter:unsupported(concurrent_start_of_applications).
-endif.

%% What is left to do is a list and not a stack of calls, so that the analysis knows it exactly.
-spec start_all([{atom(), needed | optional | ready}], term(), [atom()]) -> {ok, [atom()]} | {error, term(), [atom()]}.
start_all([{App, ready} | Work], Type, Started) ->
    case start_loaded(App, Type) of
        ok -> start_all(Work, Type, [App | Started]);
        {error, {already_started, _}} -> start_all(Work, Type, Started);
        {error, Reason} -> {error, {App, Reason}, Started}
    end;
start_all([{App, Need} | Work], Type, Started) ->
    case is_running(App) orelse ensure_loaded(App) of
        true ->
            start_all(Work, Type, Started);
        {ok, _} ->
            start_all(soter:constant(with_dependencies(App, Work)), Type, Started);
        {error, Reason} when is_list(element(1, Reason)), Need =:= optional ->
            start_all(Work, Type, Started);
        {error, Reason} ->
            {error, {App, Reason}, Started}
    end;
start_all([], _, Started) ->
    {ok, Started}.

-spec with_dependencies(atom(), list()) -> list().
with_dependencies(App, Work) ->
    Spec = soter_application_spec:loaded(App),
    Optional = property(App, Spec, optional_applications, []),
    Need = fun(Other) -> case lists:member(Other, Optional) of true -> optional; false -> needed end end,
    [{Other, Need(Other)} || Other <- property(App, Spec, applications, [])] ++ [{App, ready} | Work].

-spec start_loaded(atom(), term()) -> result().
start_loaded(App, Type) when Type =:= temporary; Type =:= transient; Type =:= permanent ->
    Spec = soter_application_spec:loaded(App),
    Needed = soter:constant(property(App, Spec, applications, [])),
    case is_running(App) orelse first_not_started(Needed, property(App, Spec, optional_applications, [])) of
        true -> {error, {already_started, App}};
        none -> soter_application_master:start(App, Spec, Type);
        {not_started, _} = Reason -> soter:unlikely(), {error, Reason}
    end;
start_loaded(_, _) ->
    soter:unsupported(invalid_restart_type).

-spec first_not_started([atom()], [atom()]) -> {not_started, atom()} | none.
first_not_started([App | Apps], Optional) ->
    Status = soter_application_master:status(App),
    case (Status =:= undefined orelse Status =:= starting) andalso not lists:member(App, Optional) of
        true -> {not_started, App};
        false -> first_not_started(Apps, Optional)
    end;
first_not_started([], _) ->
    none.

-spec is_running(term()) -> boolean().
is_running(App) -> is_tuple(soter_application_master:status(App)).

-spec stop(term()) -> result().
stop(App) -> soter_application_master:stop(App).

%% @doc Runs `Mod:start(normal, Args)' as an application is started, and returns its master.
-spec start_callback(module(), term()) -> {ok, pid()} | {error, term()}.
start_callback(Mod, Args) -> soter_application_master:start_callback(Mod, Args).

%% @doc Stops the application, and returns when `Mod:stop/1' has.
-spec stop_callback(pid()) -> ok.
stop_callback(Master) -> soter_application_master:stop_callback(Master).

%%% The environment

-spec get_env(term()) -> {ok, term()} | undefined.
get_env(Key) -> get_env(soter:application(), Key).

-spec get_env(term(), term()) -> {ok, term()} | undefined.
get_env(App, Key) -> soter_application_env:get(App, Key).

-spec get_env(term(), term(), term()) -> term().
get_env(App, Key, Default) ->
    case get_env(App, Key) of
        {ok, Value} -> Value;
        undefined -> Default
    end.

-spec get_all_env() -> [{atom(), term()}].
get_all_env() -> get_all_env(soter:any(atom)).

-spec get_all_env(term()) -> [{atom(), term()}].
get_all_env(App) ->
    [{Key, Value} || Key <- soter:list_of(fun soter_application_env:any_key/0), {ok, Value} <- [get_env(App, Key)]].

-spec set_env(list()) -> ok.
set_env(Config) -> set_env(Config, []).

-spec set_env(list(), list()) -> ok.
set_env(Config, Options) when is_list(Config), is_list(Options) -> soter_application_env:set_all(Config, Options).

-spec set_env(term(), term(), term()) -> ok.
set_env(App, Key, Value) -> set_env(App, Key, Value, []).

-spec set_env(term(), term(), term(), timeout() | list()) -> ok.
set_env(App, Key, Value, Options) -> soter_application_env:set(App, Key, {ok, Value}, Options).

-spec unset_env(term(), term()) -> ok.
unset_env(App, Key) -> unset_env(App, Key, []).

-spec unset_env(term(), term(), timeout() | list()) -> ok.
unset_env(App, Key, Options) -> soter_application_env:set(App, Key, undefined, Options).
