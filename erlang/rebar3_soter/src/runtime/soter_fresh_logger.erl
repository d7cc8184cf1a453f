%% @doc Spares a run the logger for as long as nothing could tell.
%%
%% On a fresh node all that is logged goes to the default handler, whose output is
%% swallowed. So until the program or its sys.config sets up the logger, logging
%% takes no shared step. OTP's own reports are not even made until there may be a
%% handler, filter or formatter that is not OTP's.
-module(soter_fresh_logger).

-export([is_up/0, is_configured/0, start/0, has_reports/0, allows/1, default_setting/0, swallow/1, swallow/2, check/3]).

%% @doc Whether the node has the real logger.
-spec is_up() -> boolean().
is_up() -> is_used() orelse is_configured().

-spec is_used() -> boolean().
is_used() -> soter_rt:booted([logger, logger_sup, logger_proxy, logger_handler_watcher, logger_std_h_default]).

%% @doc Whether the sys.config sets up the logger.
-spec is_configured() -> boolean().
is_configured() -> [Key || {Key, _} <- soter_fresh_boot:settings(kernel), is_about_logging(Key)] =/= [].

%% @doc Starts the logger's server. The machine reads `reports' too.
-spec start() -> ok.
start() ->
    Foreign = [Setting || {logger, Settings} <- soter_fresh_boot:settings(kernel), Setting <- Settings, not is_of_otp(Setting)],
    ok = soter_rt:store(reports, is_used() orelse Foreign =/= []),
    {ok, _} = logger_server:start_link(),
    ok.

%% @doc Whether a program could tell that OTP has made a report.
-spec has_reports() -> boolean().
has_reports() -> is_up() andalso soter_rt:load(reports, false).

%% Whether a setting of the logger gives events to none but OTP's code.
-spec is_of_otp(term()) -> boolean().
is_of_otp({handler, _, Module, Config}) ->
    lists:member(Module, [logger_std_h, logger_disk_log_h]) andalso is_of_otp(Config);
is_of_otp({module_level, _, _}) -> true;
is_of_otp({device, _}) -> false;
is_of_otp({formatter, {Module, Config}}) -> Module =:= logger_formatter andalso is_of_otp(Config);
is_of_otp(Fun) when is_function(Fun) -> soter_rt:is_platform(Fun);
is_of_otp(Map) when is_map(Map) -> is_of_otp(maps:to_list(Map));
is_of_otp(Tuple) when is_tuple(Tuple) -> is_of_otp(tuple_to_list(Tuple));
is_of_otp([Head | Tail]) -> is_of_otp(Head) andalso is_of_otp(Tail);
is_of_otp(_) -> true.

-spec is_about_logging(atom()) -> boolean().
is_about_logging(Key) ->
    lists:member(Key, [logger, logger_level, logger_metadata, logger_default_metadata, logger_sasl_compatible, error_logger]).

%% @doc Whether a level passes the default one, which is notice.
-spec allows(logger:level()) -> boolean().
allows(Level) ->
    soter_rt:original(logger_config, less_or_equal_level, [Level, logger_config:level_to_int(notice)]) =:= true.

%% @doc What the logger puts in kernel's environment as it starts.
-spec default_setting() -> [tuple()].
default_setting() ->
    [{handler, default, logger_std_h,
      #{config => #{type => standard_io}, formatter => {logger_formatter, #{legacy_header => true, single_line => false}}}}].

%% @doc Does what the default handler does with an event, as far as a program can tell.
-spec swallow(logger:log_event()) -> ok.
swallow(#{meta := #{domain := Domain}}) when Domain =/= [], Domain =/= [otp], Domain =/= [otp, sasl] -> ok;
swallow(Event) -> swallow(Event, #{single_line => false}).

%% @doc Runs the user's code that logger_formatter would run, with that configuration.
-spec swallow(logger:log_event(), map()) -> ok.
swallow(#{msg := {report, Report}, meta := Meta}, Config) ->
    Callback = maps:get(report_cb, Config, maps:get(report_cb, Meta, none)),
    Printed = lists:member(msg, maps:get(template, Config, [msg])),
    _ = Printed andalso is_function(Callback) andalso not soter_rt:is_platform(Callback)
        andalso call_back(Callback, Report, Config),
    ok;
swallow(_, _) ->
    ok.

-spec call_back(function(), logger:report(), map()) -> term().
call_back(Callback, Report, Config) ->
    Defaults = #{depth => unlimited, chars_limit => unlimited, single_line => true},
    _ = is_function(Callback, 2) andalso is_map_key(chars_limit, Config) andalso soter_rt:guess("the chars_limit of a report"),
    Options = maps:merge(Defaults, maps:with([depth, chars_limit, single_line], Config)),
    try apply(Callback, [Report | [Options || is_function(Callback, 2)]]) catch _:_ -> ok end.

%% @doc Calls one of OTP's checks of a map of options. The order of its keys decides only which fault is named.
-spec check(module(), atom(), [term()]) -> term().
check(Module, Function, Args) ->
    case soter_rt:surely(fun() -> soter_rt:original(Module, Function, Args) end) of
        {error, _} = Error -> soter_rt:guess("which option the logger refuses", Error);
        Result -> Result
    end.
