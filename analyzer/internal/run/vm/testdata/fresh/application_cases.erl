-module(application_cases).
-compile([export_all, nowarn_export_all]).

nothing_is_loaded() -> {application:get_env(shop, size), application:get_env(shop, size, 0), application:get_key(shop, vsn)}.

running() -> [App || {App, _, _} <- application:which_applications()].

kernel_environment() -> [application:get_env(kernel, Key) || Key <- [logger_level, logger, connect_all, net_ticktime, none]].

missing() -> {application:load(no_such), application:ensure_all_started(no_such), application:stop(no_such)}.

load() ->
    ok = application:load(shop),
    Seen = {application:load(shop), application:get_env(shop, size), application:get_key(shop, vsn),
            application:get_application(shop), application:get_application(lists), application:start(shop)},
    {Seen, application:unload(shop), application:get_env(shop, size)}.

set_env() ->
    ok = application:set_env(other, key, 1),
    Set = application:get_env(other, key),
    {Set, application:unset_env(other, key), application:get_env(other, key)}.

start_and_stop() ->
    ok = application:set_env(shop, watcher, self()),
    Started = application:ensure_all_started(shop),
    Inside = shop:run(fun() -> {application:get_application(), application:get_env(size), io:format("~p~n", [x])} end),
    Stray = shop:run(fun() -> spawn(fun() -> receive never -> ok end end) end),
    Monitor = monitor(process, Stray),
    {Started, Inside, running(), close(shop), spy:next(), spy:next(), receive {'DOWN', Monitor, _, _, Why} -> Why end, whereis(shop)}.

failed_start() ->
    ok = application:set_env(shop, fail, closed),
    {application:ensure_all_started(shop), running(), application:unload(shop), application:unload(stock)}.

restart_limit() ->
    {ok, _} = application:ensure_all_started(shop),
    Master = monitor(process, shop:run(fun erlang:group_leader/0)),
    _ = [begin wait_for(shop), catch shop:run(fun() -> exit(broken) end) end || _ <- [1, 2]],
    {receive {'DOWN', Master, _, _, Why} -> Why end, close(shop)}.

sasl() ->
    Started = application:ensure_all_started(sasl),
    ok = alarm_handler:set_alarm({disk, full}),
    {Started, alarm_handler:get_alarms(), application:stop(sasl), application:unload(sasl)}.

stop_permanent_application() ->
    {ok, _} = application:ensure_all_started(shop, permanent),
    exit(shop:run(fun erlang:group_leader/0), kill),
    receive never -> ok end.

stop_the_node() -> init:stop().

close(App) -> [application:stop(App), application:stop(stock), application:unload(App), application:unload(stock)].

wait_for(Name) -> timer:sleep(10), is_pid(whereis(Name)) orelse wait_for(Name).
