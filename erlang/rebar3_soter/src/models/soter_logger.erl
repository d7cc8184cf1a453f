%% @doc Model of `logger': the calls that log, and those that change what they do.
%%
%% The handlers and filters that the program adds are in `soter_logger_hooks'.
%% The primary level and the levels of modules are not followed: an event may pass
%% them or not.
-module(soter_logger).

-include("soter_model.hrl").

-soter_model(partial).

-compile({no_auto_import, [error/1, error/2, error/3]}).

-export([emergency/1, emergency/2, emergency/3, alert/1, alert/2, alert/3, critical/1, critical/2, critical/3,
         error/1, error/2, error/3, warning/1, warning/2, warning/3, notice/1, notice/2, notice/3,
         info/1, info/2, info/3, debug/1, debug/2, debug/3,
         log/2, log/3, log/4, allow/2, macro_log/3, macro_log/4, macro_log/5,
         get_process_metadata/0, set_process_metadata/1, update_process_metadata/1, unset_process_metadata/0,
         add_handler/3, remove_handler/1, add_primary_filter/2, remove_primary_filter/1,
         add_handler_filter/3, remove_handler_filter/2,
         set_handler_config/2, set_handler_config/3, update_handler_config/2, update_handler_config/3,
         set_primary_config/1, set_primary_config/2, update_primary_config/1, add_handlers/1, reconfigure/0,
         get_config/0, get_primary_config/0, get_handler_config/0, get_handler_config/1]).

-import(soter_logger_hooks, [rank/1]).

-type result() :: ok | {error, term()}.

-define(METADATA, '$logger_metadata$').
-define(is_text(T), (is_list(T) orelse is_binary(T))).

%%% Logging

-spec emergency(term()) -> ok.
emergency(Message) -> log(emergency, Message).

-spec emergency(term(), term()) -> ok.
emergency(Message, Args) -> log(emergency, Message, Args).

-spec emergency(term(), term(), term()) -> ok.
emergency(Message, Args, Meta) -> log(emergency, Message, Args, Meta).

-spec alert(term()) -> ok.
alert(Message) -> log(alert, Message).

-spec alert(term(), term()) -> ok.
alert(Message, Args) -> log(alert, Message, Args).

-spec alert(term(), term(), term()) -> ok.
alert(Message, Args, Meta) -> log(alert, Message, Args, Meta).

-spec critical(term()) -> ok.
critical(Message) -> log(critical, Message).

-spec critical(term(), term()) -> ok.
critical(Message, Args) -> log(critical, Message, Args).

-spec critical(term(), term(), term()) -> ok.
critical(Message, Args, Meta) -> log(critical, Message, Args, Meta).

-spec error(term()) -> ok.
error(Message) -> log(error, Message).

-spec error(term(), term()) -> ok.
error(Message, Args) -> log(error, Message, Args).

-spec error(term(), term(), term()) -> ok.
error(Message, Args, Meta) -> log(error, Message, Args, Meta).

-spec warning(term()) -> ok.
warning(Message) -> log(warning, Message).

-spec warning(term(), term()) -> ok.
warning(Message, Args) -> log(warning, Message, Args).

-spec warning(term(), term(), term()) -> ok.
warning(Message, Args, Meta) -> log(warning, Message, Args, Meta).

-spec notice(term()) -> ok.
notice(Message) -> log(notice, Message).

-spec notice(term(), term()) -> ok.
notice(Message, Args) -> log(notice, Message, Args).

-spec notice(term(), term(), term()) -> ok.
notice(Message, Args, Meta) -> log(notice, Message, Args, Meta).

-spec info(term()) -> ok.
info(Message) -> log(info, Message).

-spec info(term(), term()) -> ok.
info(Message, Args) -> log(info, Message, Args).

-spec info(term(), term(), term()) -> ok.
info(Message, Args, Meta) -> log(info, Message, Args, Meta).

-spec debug(term()) -> ok.
debug(Message) -> log(debug, Message).

-spec debug(term(), term()) -> ok.
debug(Message, Args) -> log(debug, Message, Args).

-spec debug(term(), term(), term()) -> ok.
debug(Message, Args, Meta) -> log(debug, Message, Args, Meta).

-spec log(term(), term()) -> ok.
log(Level, Message) -> checked(Level, Message, #{}).

-spec log(term(), term(), term()) -> ok.
log(Level, Message, Meta) when is_map(Meta), not is_function(Message) -> checked(Level, Message, Meta);
log(Level, Format, Args) -> checked(Level, {Format, Args}, #{}).

-spec log(term(), term(), term(), term()) -> ok.
log(Level, Format, Args, Meta) -> checked(Level, {Format, Args}, Meta).

-spec checked(term(), term(), term()) -> ok.
checked(Level, Message, Meta) ->
    case allow(Level, ?MODULE) of
        true -> emit(#{}, Level, Message, Meta);
        false -> ok
    end.

-spec allow(term(), module()) -> boolean().
allow(Level, Module) when is_atom(Module) -> (rank(Level) =< rank(notice)) xor soter:perhaps().

-spec macro_log(map(), term(), term()) -> ok.
macro_log(Location, Level, Message) -> emit(Location, Level, Message, #{}).

-spec macro_log(map(), term(), term(), term()) -> ok.
macro_log(Location, Level, Message, Meta) when is_map(Meta), not is_function(Message) ->
    emit(Location, Level, Message, Meta);
macro_log(Location, Level, Format, Args) ->
    emit(Location, Level, {Format, Args}, #{}).

-spec macro_log(map(), term(), term(), term(), term()) -> ok.
macro_log(Location, Level, Format, Args, Meta) -> emit(Location, Level, {Format, Args}, Meta).

%% A message that is a fun is made in the caller.
-spec emit(map(), term(), term(), term()) -> ok.
emit(Location, Level, {Fun, Arg}, Meta) when is_function(Fun, 1) ->
    try Fun(Arg) of
        {Made, #{} = More} -> emit_made(Location, Level, Made, maps:merge(Meta, More));
        Made -> emit_made(Location, Level, Made, Meta)
    catch
        _:_ -> emit(Location, Level, complaint(), Meta)
    end;
emit(Location, Level, Message, Meta) when is_map(Meta) ->
    _ = rank(Level),
    Tagged = tag(Message),
    _ = Tagged =/= invalid orelse erlang:error(function_clause),
    _ = soter:perhaps() andalso format_report(Tagged, Meta),
    case soter_logger_hooks:current() of
        undefined -> ok;
        Hooks -> soter_logger_hooks:run(Hooks, #{level => Level, msg => Tagged, meta => metadata(Location, Meta)})
    end.

%% The formatter runs the callback of a report in the caller.
-spec format_report(term(), map()) -> term().
format_report({report, Report}, #{report_cb := Callback}) when is_function(Callback, 1) ->
    try Callback(Report) catch _:_ -> ok end;
format_report({report, Report}, #{report_cb := Callback}) when is_function(Callback, 2) ->
    Limit = fun() -> soter:choice([unlimited, soter:any(nat)]) end,
    Options = #{depth => Limit(), chars_limit => Limit(), single_line => soter:choice([true, false])},
    try Callback(Report, Options) catch _:_ -> ok end;
format_report(_, _) ->
    ok.

-spec emit_made(map(), term(), term(), term()) -> ok.
emit_made(_, _, ignore, _) ->
    ok;
emit_made(Location, Level, Made, Meta) ->
    emit(Location, Level, case tag(Made) of invalid -> complaint(); _ -> Made end, Meta).

%% What OTP logs of a fun that fails: any format, with arguments that may hold anything.
-spec complaint() -> {list(), list()}.
complaint() -> {soter:list_of(fun() -> soter:any(nat) end), soter:stacktrace()}.

-spec tag(term()) -> {term(), term()} | invalid.
tag({Format, Args}) when is_atom(Format), is_list(Args) -> {atom_to_list(Format), Args};
tag({Format, Args} = Message) when ?is_text(Format), is_list(Args) -> Message;
tag(Report) when is_map(Report); is_tuple(hd(Report)) -> {report, Report};
tag(Text) when ?is_text(Text) -> {string, Text};
tag(_) -> invalid.

-spec metadata(map(), map()) -> map().
metadata(Location, Meta) ->
    Defaults = #{pid => self(), gl => group_leader(), time => logger:timestamp()},
    Own = case get_process_metadata() of #{} = Set -> Set; _ -> #{} end,
    maps:merge(maps:merge(maps:merge(maps:merge(Defaults, Location), primary_metadata()), Own), Meta).

-spec primary_metadata() -> map().
primary_metadata() ->
    case soter:read(logger, metadata) of
        undefined -> soter_application:get_env(kernel, logger_metadata, #{});
        Meta -> Meta
    end.

%%% The metadata of a process

-spec get_process_metadata() -> map() | undefined.
get_process_metadata() -> get(?METADATA).

-spec set_process_metadata(map()) -> ok.
set_process_metadata(Meta) when is_map(Meta) ->
    put(?METADATA, Meta),
    ok;
set_process_metadata(_) ->
    erlang:error(badarg).

-spec update_process_metadata(map()) -> ok.
update_process_metadata(Meta) ->
    case get_process_metadata() of
        Old when is_map(Old), is_map(Meta) -> set_process_metadata(maps:merge(Old, Meta));
        _ -> set_process_metadata(Meta)
    end.

-spec unset_process_metadata() -> ok.
unset_process_metadata() ->
    erase(?METADATA),
    ok.

%%% Handlers and filters

-spec add_handler(term(), term(), term()) -> result().
add_handler(Id, Module, Config) -> soter_logger_hooks:add_handler(Id, Module, Config).

-spec remove_handler(term()) -> result().
remove_handler(Id) -> soter_logger_hooks:remove_handler(Id).

-spec add_primary_filter(term(), term()) -> result().
add_primary_filter(Id, Filter) -> soter_logger_hooks:add_filter(primary, Id, Filter).

-spec remove_primary_filter(term()) -> result().
remove_primary_filter(Id) -> soter_logger_hooks:remove_filter(primary, Id).

-spec add_handler_filter(term(), term(), term()) -> result().
add_handler_filter(Handler, Id, Filter) -> soter_logger_hooks:add_filter(Handler, Id, Filter).

-spec remove_handler_filter(term(), term()) -> result().
remove_handler_filter(Handler, Id) -> soter_logger_hooks:remove_filter(Handler, Id).

-spec set_handler_config(term(), term()) -> result().
set_handler_config(Id, Config) -> soter_logger_hooks:configure(Id, whole, Config).

-spec set_handler_config(term(), term(), term()) -> result().
set_handler_config(Id, Key, Value) -> soter_logger_hooks:configure(Id, Key, Value).

-spec update_handler_config(term(), term()) -> result().
update_handler_config(Id, Config) -> set_handler_config(Id, Config).

-spec update_handler_config(term(), term(), term()) -> result().
update_handler_config(Id, Key, Value) -> set_handler_config(Id, Key, Value).

%%% The primary configuration

-spec set_primary_config(term()) -> result().
set_primary_config(#{} = Config) -> update_primary_config(maps:merge(#{filters => [], metadata => #{}}, Config));
set_primary_config(Other) -> {error, {invalid_config, Other}}.

-spec update_primary_config(term()) -> result().
update_primary_config(#{} = Config) ->
    _ = [set_primary_config(Key, map_get(Key, Config)) || Key <- [filters, metadata], is_map_key(Key, Config)],
    soter_logger_hooks:any_result();
update_primary_config(Other) ->
    {error, {invalid_config, Other}}.

-spec set_primary_config(term(), term()) -> result().
set_primary_config(level, Level) ->
    try soter_logger_hooks:threshold(Level) of _ -> ok catch error:_ -> {error, {invalid_level, Level}} end;
set_primary_config(metadata, #{} = Meta) ->
    soter:update(logger, metadata, fun(_) -> {ok, Meta} end);
set_primary_config(filters, Filters) ->
    soter_logger_hooks:configure(primary, filters, Filters);
set_primary_config(_, _) ->
    soter_logger_hooks:any_result().

-spec add_handlers(term()) -> result().
add_handlers(App) when is_atom(App) ->
    add_handlers(soter_application:get_env(App, logger, []));
add_handlers(Config) ->
    _ = [add_handler(Id, Module, Settings) || {handler, Id, Module, Settings} <- Config],
    soter_logger_hooks:any_result().

-spec reconfigure() -> result().
reconfigure() -> soter_logger_hooks:abandon(soter_application:get_env(kernel, logger, [])).

%%% What is configured is shown as any term of the outside world, which gets it.

-spec get_config() -> term().
get_config() -> shown().

-spec get_primary_config() -> term().
get_primary_config() -> shown().

-spec get_handler_config() -> term().
get_handler_config() -> shown().

-spec get_handler_config(term()) -> term().
get_handler_config(_) -> shown().

-spec shown() -> term().
shown() ->
    soter:keep({soter_logger_hooks:current(), soter:read(logger, metadata)}),
    soter:any(term).
