%% @doc Tests run on rebar3's own node, which has started some applications for itself.
%%
%% Here those are dormant: each is started when a test first asks about it. Which they are
%% depends on rebar3 and on whether it is offline, so that is a guess. Outside tests there are none.
-module(soter_rt_application).

-export([start/2, stop/1, load/1, unload/1, ensure_started/2, ensure_all_started/1, ensure_all_started/2,
         which_applications/0, loaded_applications/0]).

-define(GUESS, "the applications that rebar3 has started for itself").

-spec start(term(), atom()) -> ok | {error, term()}.
start(App, Type) ->
    _ = wake(App),
    case soter_rt:original(application, start, [App, Type]) of
        {error, {not_started, Needed}} = Error -> case wake(Needed) of true -> start(App, Type); false -> Error end;
        Result -> Result
    end.

-spec stop(term()) -> ok | {error, term()}.
stop(App) -> awake(stop, App).

-spec load(term()) -> ok | {error, term()}.
load(App) -> awake(load, App).

-spec unload(term()) -> ok | {error, term()}.
unload(App) -> awake(unload, App).

-spec ensure_started(term(), atom()) -> ok | {error, term()}.
ensure_started(App, Type) -> soter_rt:surely(fun() -> soter_rt:original(application, ensure_started, [App, Type]) end).

-spec ensure_all_started(term()) -> {ok, [atom()]} | {error, term()}.
ensure_all_started(Apps) -> ensure_all_started(Apps, temporary).

-spec ensure_all_started(term(), atom()) -> {ok, [atom()]} | {error, term()}.
ensure_all_started(Apps, Type) ->
    Dormant = dormant(),
    case soter_rt:surely(fun() -> soter_rt:original(application, ensure_all_started, [Apps, Type]) end) of
        {ok, Started} when Dormant =/= [] -> forget(Started), {ok, Started -- Dormant};
        Result -> Result
    end.

-spec which_applications() -> [tuple()].
which_applications() -> listed(which_applications).

-spec loaded_applications() -> [tuple()].
loaded_applications() -> listed(loaded_applications).

-spec listed(atom()) -> [tuple()].
listed(Function) ->
    _ = dormant() =:= [] orelse soter_rt:guess(?GUESS),
    soter_rt:original(application, Function, []).

-spec awake(atom(), term()) -> ok | {error, term()}.
awake(Function, App) ->
    _ = wake(App),
    soter_rt:original(application, Function, [App]).

-spec wake(term()) -> WasDormant :: boolean().
wake(App) ->
    lists:member(App, dormant()) andalso
        begin
            forget([App]),
            _ = ensure_all_started(App),
            soter_rt:guess(?GUESS, true)
        end.

-spec dormant() -> [atom()].
dormant() -> soter_rt:load(dormant_applications, []).

-spec forget([atom()]) -> ok.
forget(Apps) ->
    case dormant() -- Apps =:= dormant() of
        true -> ok;
        false -> soter_rt:atomically(fun() -> soter_rt:store(dormant_applications, dormant() -- Apps) end)
    end.
