-module(config_cases).
-compile([export_all, nowarn_export_all]).

environment() ->
    Before = application:get_env(till, size),
    ok = application:load(till),
    {Before, application:get_env(till, size), application:get_env(till, colour), application:get_env(unloaded, key)}.

levels() -> [logger:allow(Level, Module) || Level <- [info, debug], Module <- [?MODULE, other]].

handler() -> {ok, #{level := Level}} = logger:get_handler_config(default), Level.

default_scope() -> {pg:join(group, self()), pg:get_members(group) =:= [self()]}.

files() ->
    Self = self(),
    logger:info(#{}, #{report_cb => fun(_) -> Self ! formatted, {"", []} end}),
    [[receive formatted -> true after 0 -> false end || _ <- [1, 2, 3]], logger_std_h:filesync(file), logger_disk_log_h:filesync(wrap)].

%% A report would ask after the other process, which is a guess.
crash_that_nobody_handles() ->
    Other = spawn(fun() -> receive never -> ok end end),
    {_, Monitor} = proc_lib:spawn_opt(fun() -> link(Other), exit(broken) end, [monitor]),
    receive {'DOWN', Monitor, _, _, Why} -> Why end.

guess_crash_that_a_filter_sees() ->
    ok = logger:add_primary_filter(spy, {fun(#{msg := {report, #{label := Label}}}, Pid) -> Pid ! Label, stop end, self()}),
    proc_lib:spawn(fun() -> exit(broken) end),
    receive Label -> {Label, logger:remove_primary_filter(spy)} end.

stop_reading_the_log() -> file:read_file("log/a.log").
