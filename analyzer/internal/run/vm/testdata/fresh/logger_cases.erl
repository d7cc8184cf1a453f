-module(logger_cases).
-compile([export_all, nowarn_export_all]).
-include_lib("kernel/include/logger.hrl").

unhandled() ->
    [logger:error("~p", [1]), logger:error("~p", []), logger:info(#{a => 1}), ?LOG_WARNING("a"), error_logger:error_msg("~p", [1]),
     error_logger:info_report([{a, 1}]), logger:allow(notice, ?MODULE), logger:allow(info, ?MODULE)].

bad_calls() -> [spy:outcome(Fun) || Fun <- [fun() -> logger:log(loud, "a") end, fun() -> logger:error(1) end]].

callbacks() ->
    Self = self(),
    One = fun(Report) -> Self ! Report, {"", []} end,
    logger:error(#{n => 1}, #{report_cb => One}),
    logger:info(#{n => 2}, #{report_cb => One}),
    logger:error(#{n => 3}, #{report_cb => One, domain => [mine]}),
    logger:error(#{n => 4}, #{report_cb => fun(Report, Options) -> Self ! {Report, Options}, error(crash) end}),
    logger:error(fun(N) -> Self ! N, "" end, 5),
    logger:debug(fun(N) -> Self ! N, "" end, 6),
    [spy:next() || _ <- [1, 2, 3, 4]].

callbacks_of_the_real_logger() -> {maps:get(level, logger:get_primary_config()), callbacks()}.

metadata() ->
    logger:update_process_metadata(#{a => 1}),
    logger:get_process_metadata().

default_handler() ->
    {ok, Config} = logger:get_handler_config(default),
    {logger:get_handler_ids(), maps:with([module, level, formatter, filter_default], Config), is_pid(whereis(logger_std_h_default))}.

handler() ->
    spying(fun() ->
               logger:notice("a ~p", [1], #{key => value}),
               logger:info("hidden"),
               ok = logger:set_module_level(?MODULE, debug),
               ?LOG_DEBUG(#{b => 2}),
               ok = logger:unset_module_level(?MODULE),
               [{Level, Message, maps:with([key, mfa], Meta) =/= #{}} || _ <- [1, 2], #{level := Level, msg := Message, meta := Meta} <- [spy:next()]]
           end).

formatter() ->
    ok = logger:add_handler(second, logger_std_h, #{formatter => {spy, #{to => self()}}}),
    logger:error("a"),
    {spy:next(), logger:remove_handler(second)}.

reports_of_otp() ->
    spying(fun() ->
               {ok, Server} = gen_server:start(shop, server, []),
               gen_server:cast(Server, fun() -> exit(broken) end),
               [Label || _ <- [1, 2], #{msg := {report, #{label := Label}}} <- [spy:next()]]
           end).

report_of_the_vm() ->
    spying(fun() ->
               Pid = spawn(fun() -> error(broken) end),
               #{level := Level, msg := {Format, [Pid, {Reason, _}]}, meta := #{pid := Pid} = Meta} = spy:next(),
               {Level, Format, Reason, maps:get(error_logger, Meta), map_size(Meta)}
           end).

report_handler() ->
    ok = error_logger:add_report_handler(spy, self()),
    error_logger:warning_msg("~p", [1]),
    {spy:next(), error_logger:delete_report_handler(spy)}.

spying(Fun) ->
    ok = logger:add_handler(spy, spy, #{config => self()}),
    try Fun() after logger:remove_handler(spy) end.
