%% @doc A map that uses every core.
-module(rebar3_soter_parallel).

-export([map/2]).

%% In words. A compiler that starts with a small heap spends much of its time growing it.
-define(HEAP, 200000).

%% @doc As `lists:map/2', with each call in a process of its own. The first
%% exception ends the other calls and is raised again.
-spec map(fun((A) -> B), [A]) -> [B].
map(Fun, Items) ->
    Numbered = lists:enumerate(Items),
    Done = run(Fun, Numbered, erlang:system_info(schedulers_online), #{}, #{}),
    [maps:get(Index, Done) || {Index, _} <- Numbered].

run(Fun, [{Index, Item} | Waiting], Width, Running, Done) when map_size(Running) < Width ->
    Parent = self(),
    {Pid, Monitor} = spawn_opt(fun() -> Parent ! {?MODULE, self(), attempt(Fun, Item)} end,
                               [monitor, {min_heap_size, ?HEAP}]),
    run(Fun, Waiting, Width, Running#{Pid => {Index, Monitor}}, Done);
run(_, [], _, Running, Done) when map_size(Running) =:= 0 ->
    Done;
run(Fun, Waiting, Width, Running, Done) ->
    case await(Running) of
        {Pid, {ok, Value}} ->
            {{Index, Monitor}, Others} = maps:take(Pid, Running),
            demonitor(Monitor, [flush]),
            run(Fun, Waiting, Width, Others, Done#{Index => Value});
        {_, {Class, Reason, Stack}} ->
            maps:foreach(fun(Pid, {_, Monitor}) -> demonitor(Monitor, [flush]), exit(Pid, kill) end, Running),
            erlang:raise(Class, Reason, Stack)
    end.

await(Running) ->
    receive
        {?MODULE, Pid, Outcome} when is_map_key(Pid, Running) -> {Pid, Outcome};
        {'DOWN', _, process, Pid, Reason} when is_map_key(Pid, Running) -> {Pid, {exit, Reason, []}}
    end.

attempt(Fun, Item) ->
    try
        {ok, Fun(Item)}
    catch
        Class:Reason:Stack -> {Class, Reason, Stack}
    end.
