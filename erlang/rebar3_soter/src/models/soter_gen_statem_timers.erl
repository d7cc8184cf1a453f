%% @doc The event, state and generic time-outs of the model of `gen_statem'.
%%
%% A time-out is a real timer, as in OTP, so its message takes its true place in
%% the mailbox and counts towards a bound on it. The message says only that some
%% timer has expired; the event comes from the table of timers that are running.
%% If the analysis loses track of a cancellation, the stale message can then do
%% no more than expire a running timer, which may happen at any moment anyway.
-module(soter_gen_statem_timers).

-include("soter_model.hrl").

-export([is_type/1, setting/1, set/3, cancel/2, take/2]).

-export_type([timers/0]).

-type type() :: timeout | state_timeout | {timeout, term()}.
-type time() :: timeout() | update | {abs, integer()}.
%% A time-out of zero is due: it comes after the queued events and before the mailbox.
-type clock() :: reference() | due.

-record(timer, {type :: type(), clock :: clock(), content :: term()}).

%% In the order of their starts.
-type timers() :: [#timer{}].

-spec is_type(term()) -> boolean().
is_type({timeout, _}) -> true;
is_type(Type) -> Type =:= timeout orelse Type =:= state_timeout.

%% @doc What an action sets a time-out to, if it is a valid time-out action.
-spec setting(term()) -> {type(), time(), term()} | none.
setting(Action) ->
    {Type, Time, _} = Setting = parse(Action),
    case is_type(Type) andalso Time =/= invalid of
        true -> Setting;
        false -> none
    end.

-spec parse(term()) -> {term(), time() | invalid, term()}.
parse({Type, cancel}) -> {Type, infinity, undefined};
parse({_, update, _} = Update) -> Update;
parse({Type, Time, Content}) -> {Type, time(Time, []), Content};
parse({Type, Time, Content, Options}) when is_list(Options) -> {Type, time(Time, Options), Content};
parse({Type, Time, Content, Option}) -> {Type, time(Time, [Option]), Content};
parse(Time) -> {timeout, time(Time, []), Time}.

-spec time(term(), list()) -> time() | invalid.
time(Time, []) when Time =:= infinity; is_integer(Time), Time >= 0 -> Time;
time(Time, [{abs, true}]) when is_integer(Time), Time =/= 0 -> {abs, Time};
time(Time, [{abs, Flag}]) when is_boolean(Flag) -> time(Time, []);
time(_, _) -> invalid.

%% @doc Applies the time-out actions of two lists. Of those for one type, only
%% the last counts.
-spec set(list(), list(), timers()) -> timers().
set([Action | Actions], Later, Timers) ->
    case setting(Action) of
        {Type, Time, Content} ->
            case sets(Type, Actions) orelse sets(Type, Later) of
                true -> set(Actions, Later, Timers);
                false -> set(Actions, Later, start(Type, Time, Content, Timers))
            end;
        none ->
            set(Actions, Later, Timers)
    end;
set([], [], Timers) ->
    Timers;
set([], Later, Timers) ->
    set(Later, [], Timers).

-spec sets(type(), list()) -> boolean().
sets(Type, [Action | Actions]) ->
    case setting(Action) of
        {Type, _, _} -> true;
        _ -> sets(Type, Actions)
    end;
sets(_, []) ->
    false.

-spec start(type(), time(), term(), timers()) -> timers().
start(Type, infinity, _, Timers) ->
    cancel(Type, Timers);
start(Type, update, Content, Timers) ->
    update(Type, Content, Timers);
start(Type, Time, Content, Timers) ->
    Others = cancel(Type, Timers),
    add(#timer{type = Type, clock = clock(Time), content = Content}, Others).

-spec clock(non_neg_integer() | {abs, integer()}) -> clock().
clock(0) -> due;
clock({abs, Time}) -> erlang:start_timer(Time, self(), '$gen_statem', [{abs, true}]);
clock(Time) -> erlang:start_timer(Time, self(), '$gen_statem').

-spec add(#timer{}, timers()) -> timers().
add(Timer, []) -> [Timer];
add(Timer, Timers) -> Timers ++ [Timer].

%% Updating a time-out that is not running makes it due.
-spec update(type(), term(), timers()) -> timers().
update(Type, Content, [#timer{type = Type} = Timer | Timers]) ->
    [Timer#timer{content = Content} | Timers];
update(Type, Content, [Timer | Timers]) ->
    [Timer | update(Type, Content, Timers)];
update(Type, Content, []) ->
    [#timer{type = Type, clock = due, content = Content}].

%% @doc Stops a time-out. A message that it has sent is removed at once or, from
%% OTP 28, dropped in its turn.
-spec cancel(type(), timers()) -> timers().
cancel(Type, Timers) ->
    stop(clock_of(Type, Timers)),
    without(Type, Timers).

-spec stop(clock() | none) -> ok.
stop(Ref) when is_reference(Ref) ->
    case erlang:cancel_timer(Ref) =:= false andalso ?OTP_RELEASE < 28 of
        true -> receive {timeout, Ref, _} -> ok end;
        false -> ok
    end;
stop(_) ->
    ok.

%% @doc Takes out the first time-out on a clock, and returns its event.
-spec take(clock(), timers()) -> {type(), term(), timers()} | none.
take(Clock, Timers) ->
    case on_clock(Clock, Timers) of
        #timer{type = Type, content = Content} -> {Type, Content, without(Type, Timers)};
        none -> none
    end.

-spec on_clock(clock(), timers()) -> #timer{} | none.
on_clock(Clock, [#timer{clock = Clock} = Timer | _]) -> Timer;
on_clock(Clock, [_ | Timers]) -> on_clock(Clock, Timers);
on_clock(_, []) -> none.

-spec clock_of(type(), timers()) -> clock() | none.
clock_of(Type, [#timer{type = Type, clock = Clock} | _]) -> Clock;
clock_of(Type, [_ | Timers]) -> clock_of(Type, Timers);
clock_of(_, []) -> none.

%% Goes on past the first match, so that the type is known to be gone even from a
%% list whose length the analysis has forgotten.
-spec without(type(), timers()) -> timers().
without(Type, Timers) -> [Timer || #timer{type = Other} = Timer <- Timers, Other =/= Type].
