%% @doc The handlers and filters that a program adds, for the model of `logger'.
%%
%% They run in the process that logs. OTP's own handlers only print, and what is
%% given to them passes to the outside world.
-module(soter_logger_hooks).

-include("soter_model.hrl").

-export([current/0, run/2, add_handler/3, remove_handler/1, add_filter/3, remove_filter/2, configure/3,
         abandon/1, any_result/0, log_any/1, rank/1, threshold/1]).

-type result() :: ok | {error, term()}.
-type filter() :: {Id :: atom(), {fun((map(), term()) -> term()), term()}}.

-record(handler, {id :: atom(), module :: module(), level :: atom(), filters :: [filter()],
                  default :: log | stop, config :: map()}).

%% After a change that is not followed, logging is an unknown function.
-type hooks() :: {Primary :: [filter()], [#handler{}]} | unknown | undefined.

-spec current() -> hooks().
current() -> soter:read(logger, hooks).

%% @doc The more severe a level is, the lower.
-spec rank(term()) -> 0..7.
rank(emergency) -> 0;
rank(alert) -> 1;
rank(critical) -> 2;
rank(error) -> 3;
rank(warning) -> 4;
rank(notice) -> 5;
rank(info) -> 6;
rank(debug) -> 7.

%% @doc The highest rank that passes a configured level.
-spec threshold(term()) -> -1..7.
threshold(none) -> -1;
threshold(all) -> 7;
threshold(Level) -> rank(Level).

-spec any_result() -> result().
any_result() ->
    case soter:perhaps() of
        true -> {error, soter:any(term)};
        false -> ok
    end.

%%% Events

-spec run(hooks(), map()) -> ok.
run(unknown, Event) ->
    _ = (catch soter:unknown(Event)),
    ok;
run({Filters, Handlers}, Event) ->
    case filter(primary, Filters, Event, log) of
        stop -> ok;
        Passed -> handle_all(Handlers, Passed)
    end;
run(undefined, _) ->
    ok.

-spec handle_all([#handler{}], map()) -> ok.
handle_all([#handler{level = Least} = Handler | Handlers], #{level := Level} = Event) ->
    _ = rank(Level) =< threshold(Least) andalso handle(Handler, Event),
    handle_all(Handlers, Event);
handle_all([], _) ->
    ok.

%% A handler or filter that fails is removed.
-spec handle(#handler{}, map()) -> term().
handle(#handler{id = Id, module = Module, filters = Filters, default = Default, config = Config}, Event) ->
    case filter(Id, Filters, Event, Default) of
        stop -> ok;
        Passed -> try Module:log(Passed, Config) catch _:_ -> remove_handler(Id) end
    end.

-spec filter(atom(), [filter()], map(), log | stop) -> map() | stop.
filter(Owner, Filters, Event, Default) ->
    case {sift(Owner, Filters, Event, ignore), Default} of
        {ignore, log} -> Event;
        {ignore, stop} -> stop;
        {Decided, _} -> Decided
    end.

-spec sift(atom(), [filter()], map(), log | ignore) -> map() | stop | ignore.
sift(Owner, [{Id, {Fun, Arg}} | Filters], Event, Verdict) ->
    case try Fun(Event, Arg) catch _:_ -> failed end of
        stop ->
            stop;
        ignore ->
            sift(Owner, Filters, Event, Verdict);
        #{level := Level, msg := {_, _}, meta := #{}} = Changed when is_atom(Level) ->
            sift(Owner, Filters, Changed, log);
        _ ->
            _ = remove_filter(Owner, Id),
            ignore
    end;
sift(_, [], Event, log) ->
    Event;
sift(_, [], _, ignore) ->
    ignore.

%% OTP logs too, at the level error and below, and an unknown function at any.
%% Such an event may come at any time and hold anything, as a stack trace may.
-spec expect_events(-1..7) -> term().
expect_events(Threshold) ->
    _ = Threshold >= rank(error) andalso soter:keep(fun() -> log_any([error, warning, notice, info, debug]) end),
    soter:is_exposed() andalso soter:keep(fun() -> log_any([emergency, alert, critical]) end).

%% @doc Logs any event of one of some levels, as a call of `error_logger' may.
-spec log_any([atom()]) -> ok.
log_any(Levels) ->
    Frames = soter:stacktrace(),
    run(current(), #{level => soter:choice(Levels), msg => hd(Frames), meta => maps:from_list(Frames)}).

%%% Changes

-spec add_handler(term(), term(), term()) -> result().
add_handler(_, Module, Config) when Module =:= logger_std_h; Module =:= logger_disk_log_h; Module =:= error_logger ->
    configure_own(whole, Config);
add_handler(Id, Module, #{} = Given) when is_atom(Id), Id =/= default, Id =/= primary, is_atom(Module) ->
    Config = maps:merge(#{id => Id, module => Module, level => all, filters => [], filter_default => log,
                          formatter => {logger_formatter, #{}}},
                        Given),
    case {find(Id), is_valid(Config)} of
        {none, true} -> admit(Id, Module, in_helper(Module, adding_handler, Config));
        {#handler{}, true} -> {error, {already_exist, Id}};
        _ -> abandon({Module, Config})
    end;
add_handler(_, Module, Config) ->
    abandon({Module, Config}).

-spec admit(atom(), module(), term()) -> result().
admit(Id, Module, {ok, #{id := Id, module := Module} = Config}) ->
    case is_valid(Config) andalso erlang:function_exported(Module, log, 2) of
        true ->
            #{level := Level, filters := Filters, filter_default := Default} = Config,
            Handler = #handler{id = Id, module = Module, level = Level, filters = Filters, default = Default,
                               config = maps:remove(level, maps:remove(filters, maps:remove(filter_default, Config)))},
            _ = expect_events(threshold(Level)),
            change(fun({Primary, Handlers}) -> add(Handler, Primary, Handlers) end);
        false ->
            abandon({Module, Config})
    end;
admit(_, _, {error, Reason}) ->
    {error, {handler_not_added, Reason}};
admit(_, Module, Other) ->
    abandon({Module, Other}).

-spec add(#handler{}, [filter()], [#handler{}]) -> {result(), hooks()}.
add(#handler{id = Id} = Handler, Primary, Handlers) ->
    case find(Id, Handlers) of
        none -> {ok, {Primary, [Handler | Handlers]}};
        _ -> {{error, {already_exist, Id}}, {Primary, Handlers}}
    end.

-spec is_valid(map()) -> boolean().
is_valid(#{level := Level, filters := Filters, filter_default := Default, formatter := {Formatter, _}})
  when Default =:= log orelse Default =:= stop, is_atom(Formatter) ->
    try threshold(Level) of _ -> are_filters(Filters) catch error:_ -> false end;
is_valid(_) ->
    false.

-spec are_filters(term()) -> boolean().
are_filters([{Id, {Fun, _}} | Filters]) when is_atom(Id), is_function(Fun, 2) -> are_filters(Filters);
are_filters(Filters) -> Filters =:= [].

%% A handler's optional callbacks run in a process of their own.
-spec in_helper(module(), atom(), map()) -> term().
in_helper(Module, Callback, Config) ->
    _ = code:ensure_loaded(Module),
    case erlang:function_exported(Module, Callback, 1) of
        true ->
            Caller = self(),
            Helper = spawn(fun() -> Caller ! {'$logger_callback', self(), attempt(Module, Callback, Config)} end),
            receive {'$logger_callback', Helper, Result} -> Result end;
        false ->
            {ok, Config}
    end.

-spec attempt(module(), atom(), map()) -> term().
attempt(Module, Callback, Config) ->
    try Module:Callback(Config) catch Class:Reason:Stack -> {error, {callback_crashed, {Class, Reason, Stack}}} end.

-spec remove_handler(term()) -> result().
remove_handler(Id) ->
    case find(Id) of
        #handler{module = Module} = Handler ->
            _ = in_helper(Module, removing_handler, whole_config(Handler)),
            change(fun({Primary, Handlers}) -> {ok, {Primary, [Other || Other <- Handlers, Other#handler.id =/= Id]}} end);
        _ ->
            give_away(Id)
    end.

-spec whole_config(#handler{}) -> map().
whole_config(#handler{config = Config, level = Level, filters = Filters, default = Default}) ->
    Config#{level => Level, filters => Filters, filter_default => Default}.

-spec add_filter(term(), term(), term()) -> result().
add_filter(Owner, Id, Filter) ->
    case are_filters([{Id, Filter}]) of
        true ->
            edit_filters(Owner, Filter, fun(Filters) ->
                                            case [Other || {Other, _} <- Filters, Other =:= Id] of
                                                [] -> {ok, [{Id, Filter} | Filters]};
                                                _ -> {{error, {already_exist, Id}}, Filters}
                                            end
                                        end);
        false ->
            {error, {invalid_filter, {Id, Filter}}}
    end.

-spec remove_filter(term(), term()) -> result().
remove_filter(Owner, Id) ->
    edit_filters(Owner, [], fun(Filters) ->
                                case [Other || {Other, _} <- Filters, Other =:= Id] of
                                    [] -> {{error, {not_found, Id}}, Filters};
                                    _ -> {ok, [Filter || {Other, _} = Filter <- Filters, Other =/= Id]}
                                end
                            end).

%% New is what the edit may add.
-spec edit_filters(term(), term(), fun(([filter()]) -> {result(), [filter()]})) -> result().
edit_filters(primary, New, Edit) ->
    case {New, current()} of
        {[], undefined} ->
            any_result();
        {_, unknown} ->
            abandon(New);
        _ ->
            _ = New =/= [] andalso expect_events(threshold(all)),
            change(fun({Old, Handlers}) -> {Result, Filters} = Edit(Old), {Result, {Filters, Handlers}} end)
    end;
edit_filters(Id, New, Edit) ->
    edit_handler(Id, New, fun(#handler{filters = Old} = Handler) ->
                              {Result, Filters} = Edit(Old),
                              {Result, Handler#handler{filters = Filters}}
                          end).

-spec configure(term(), term(), term()) -> result().
configure(primary, filters, Filters) ->
    case are_filters(Filters) of
        true -> edit_filters(primary, Filters, fun(_) -> {ok, Filters} end);
        false -> {error, soter:any(term)}
    end;
configure(Id, Key, Value) ->
    case find(Id) of
        none -> configure_own(Key, Value);
        #handler{module = Module} when Key =:= level -> set_level(Id, Module, Value);
        _ -> abandon(Value)
    end.

%% The formatter and the filters of OTP's own handlers run in the process that logs.
-spec configure_own(term(), term()) -> result().
configure_own(Key, Value) ->
    case only_prints(Key, Value) of
        true -> give_away(Value);
        false -> abandon(Value)
    end.

-spec only_prints(term(), term()) -> boolean().
only_prints(whole, #{} = Config) ->
    only_prints(formatter, maps:get(formatter, Config, none)) andalso only_prints(filters, maps:get(filters, Config, []));
only_prints(formatter, {logger_formatter, #{report_cb := _}}) -> false;
only_prints(formatter, {Module, _}) -> Module =:= logger_formatter;
only_prints(filters, Filters) -> Filters =:= [];
only_prints(_, _) -> true.

-spec set_level(atom(), module(), term()) -> result().
set_level(Id, Module, Level) ->
    IsTold = erlang:function_exported(Module, changing_config, 2) orelse erlang:function_exported(Module, changing_config, 3),
    try IsTold orelse threshold(Level) of
        true ->
            abandon(Level);
        Threshold ->
            _ = expect_events(Threshold),
            edit_handler(Id, [], fun(Handler) -> {ok, Handler#handler{level = Level}} end)
    catch
        error:_ -> {error, {invalid_level, Level}}
    end.

-spec edit_handler(term(), term(), fun((#handler{}) -> {result(), #handler{}})) -> result().
edit_handler(Id, New, Edit) ->
    case find(Id) of
        none when New =:= [] -> give_away(New);
        Other when Other =:= none; Other =:= unknown -> abandon(New);
        _ -> change(fun({Primary, Old}) -> {Result, Handlers} = edit(Id, Edit, Old), {Result, {Primary, Handlers}} end)
    end.

-spec edit(term(), fun((#handler{}) -> {result(), #handler{}}), [#handler{}]) -> {result(), [#handler{}]}.
edit(Id, Edit, [#handler{id = Id} = Old | Handlers]) ->
    {Result, Handler} = Edit(Old),
    {Result, [Handler | Handlers]};
edit(Id, Edit, [Handler | Old]) ->
    {Result, Handlers} = edit(Id, Edit, Old),
    {Result, [Handler | Handlers]};
edit(Id, _, []) ->
    {{error, {not_found, Id}}, []}.

-spec change(fun((hooks()) -> {result(), hooks()})) -> result().
change(Edit) ->
    soter:update(logger, hooks, fun(undefined) -> Edit({[], []});
                                   ({_, _} = Hooks) -> Edit(Hooks);
                                   (unknown) -> {any_result(), unknown}
                                end).

-spec find(term()) -> #handler{} | none | unknown.
find(Id) ->
    case current() of
        undefined -> none;
        {_, Handlers} -> find(Id, Handlers);
        unknown -> unknown
    end.

-spec find(term(), [#handler{}]) -> #handler{} | none.
find(Id, [#handler{id = Id} = Handler | _]) -> Handler;
find(Id, [_ | Handlers]) -> find(Id, Handlers);
find(_, []) -> none.

-spec give_away(term()) -> result().
give_away(Given) ->
    soter:keep(Given),
    any_result().

%% @doc Stops following the hooks. The outside world gets them, and `Given'.
-spec abandon(term()) -> result().
abandon(Given) ->
    Old = soter:update(logger, hooks, fun(Hooks) -> {Hooks, unknown} end),
    soter:unknown({Old, Given}).
