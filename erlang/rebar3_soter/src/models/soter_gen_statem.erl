%% @doc Model of `gen_statem'. Hibernation is waiting.
%%
%% The list of actions that a callback returns is usually written out, and then
%% the analysis knows it exactly. So the model walks that list once for each
%% purpose, and builds a new list only where two have to be joined.
-module(soter_gen_statem).

-include("soter_model.hrl").

-soter_model(partial).

-export([start/3, start/4, start_link/3, start_link/4, start_monitor/3, start_monitor/4,
         enter_loop/4, enter_loop/5, enter_loop/6, stop/1, stop/3,
         call/2, call/3, cast/2, reply/1, reply/2,
         send_request/2, wait_response/1, wait_response/2,
         receive_response/1, receive_response/2, check_response/2]).
%% For soter_gen_sys.
-export([system_continue/3, system_terminate/4, system_get_state/1, system_replace_state/2]).

%% What held before a transition. The data is needed only if a callback fails.
-type before() :: {State :: term(), ?aside(term())}.
-define(before(State, Data), {State, ?aside(Data)}).

-type event() :: {next_event, Type :: term(), Content :: term()}.
-type mode() :: state_functions | handle_event_function.

-record(machine,
        {parent :: pid(),
         module :: module(),
         pushed = [] :: [module()],
         mode = state_functions :: mode(),
         enter = false :: boolean(),
         state :: term(),
         data :: term(),
         %% Events to handle before the mailbox: first those among the actions
         %% in inserted, then those in retried.
         inserted = [] :: list(),
         retried = [] :: [event()],
         postponed = [] :: [event()],
         timers = [] :: soter_gen_statem_timers:timers()}).

%%% Starting and stopping

-spec start(module(), term(), list()) -> soter_gen:started().
start(Mod, Args, Options) -> launch(nolink, anonymous, Mod, Args, Options).

-spec start(soter_gen:name(), module(), term(), list()) -> soter_gen:started().
start(Name, Mod, Args, Options) -> launch(nolink, soter_gen:named(Name), Mod, Args, Options).

-spec start_link(module(), term(), list()) -> soter_gen:started().
start_link(Mod, Args, Options) -> launch(link, anonymous, Mod, Args, Options).

-spec start_link(soter_gen:name(), module(), term(), list()) -> soter_gen:started().
start_link(Name, Mod, Args, Options) -> launch(link, soter_gen:named(Name), Mod, Args, Options).

-spec start_monitor(module(), term(), list()) -> soter_gen:started().
start_monitor(Mod, Args, Options) -> launch(monitor, anonymous, Mod, Args, Options).

-spec start_monitor(soter_gen:name(), module(), term(), list()) -> soter_gen:started().
start_monitor(Name, Mod, Args, Options) -> launch(monitor, soter_gen:named(Name), Mod, Args, Options).

-spec launch(soter_proc_lib:tie(), soter_gen:name(), module(), term(), list()) ->
          soter_gen:started().
launch(Tie, Name, Mod, Args, Options) ->
    soter_gen:launch(Tie, Name, Mod, Options, fun(Start, Parent) -> init(Start, Parent, Mod, Args) end).

-spec enter_loop(module(), list(), term(), term()) -> no_return().
enter_loop(Mod, Options, State, Data) -> enter_loop(Mod, Options, State, Data, self(), []).

-spec enter_loop(module(), list(), term(), term(), soter_gen:name() | pid() | list()) ->
          no_return().
enter_loop(Mod, Options, State, Data, Actions) when is_list(Actions) ->
    enter_loop(Mod, Options, State, Data, self(), Actions);
enter_loop(Mod, Options, State, Data, Name) ->
    enter_loop(Mod, Options, State, Data, Name, []).

-spec enter_loop(module(), list(), term(), term(), soter_gen:name() | pid(), term()) -> no_return().
enter_loop(Mod, Options, State, Data, Name, Actions) when is_atom(Mod) ->
    Parent = soter_gen:adopt(Name, Options),
    soter_gen:enter(fun() -> run(Parent, Mod, State, Data, Actions) end);
enter_loop(Mod, _, _, _, _, _) ->
    error({atom, Mod}).

-spec stop(soter_gen:server()) -> ok.
stop(Server) -> soter_gen:stop(Server).

-spec stop(soter_gen:server(), term(), timeout()) -> ok.
stop(Server, Reason, Timeout) -> soter_gen:stop(Server, Reason, Timeout).

%%% Clients

-spec call(soter_gen:server(), term()) -> term().
call(Server, Request) -> call(Server, Request, infinity).

-spec call(soter_gen:server(), term(), timeout() | {clean_timeout | dirty_timeout, timeout()}) ->
          term().
call(Server, Request, Timeout) ->
    try request(Server, Request, Timeout) of
        {ok, Reply} -> Reply
    catch
        exit:Reason -> exit({Reason, {gen_statem, call, [Server, Request, Timeout]}})
    end.

-spec request(soter_gen:server(), term(), term()) -> {ok, term()}.
request(Server, Request, infinity) -> soter_gen:call(Server, '$gen_call', Request, infinity);
request(Server, Request, {dirty_timeout, Time}) -> soter_gen:call(Server, '$gen_call', Request, Time);
request(Server, Request, {clean_timeout, Time}) -> clean_request(Server, Request, Time);
request(_, _, {_, _}) -> error(badarg);
request(Server, Request, Time) -> clean_request(Server, Request, Time).

-spec clean_request(soter_gen:server(), term(), timeout()) -> {ok, term()}.
-if(?OTP_RELEASE >= 26).
clean_request(Server, Request, Time) -> soter_gen:call(Server, '$gen_call', Request, Time).
-else.
%% A call to a name is made by a proxy, and the server sees the proxy as its caller.
clean_request(Server, Request, Time) when is_pid(Server); element(2, Server) =:= node() ->
    soter_gen:call(Server, '$gen_call', Request, Time);
clean_request(Name, Request, Time) ->
    Caller = self(),
    Tag = make_ref(),
    {_, Ref} = spawn_monitor(fun() -> Caller ! {Tag, attempt(Name, Request, Time)} end),
    receive
        {Tag, Outcome} ->
            demonitor(Ref, [flush]),
            case Outcome of
                {ok, _} -> Outcome;
                {exit, Reason} -> exit(Reason);
                {error, Reason} -> error(Reason)
            end;
        {'DOWN', Ref, _, _, Reason} when Reason =/= normal ->
            exit(Reason)
    end.

-spec attempt(soter_gen:server(), term(), timeout()) -> {ok | error | exit, term()}.
attempt(Name, Request, Time) ->
    try soter_gen:call(Name, '$gen_call', Request, Time) catch Class:Reason -> {Class, Reason} end.
-endif.

-spec cast(soter_gen:server(), term()) -> ok.
cast(Server, Request) -> soter_gen:cast(Server, Request).

-spec reply({reply, soter_gen:from(), term()} | list()) -> ok.
reply({reply, From, Reply}) ->
    reply(From, Reply);
reply([{reply, From, Reply} | Replies]) ->
    reply(From, Reply),
    reply(Replies);
reply([]) ->
    ok.

-spec reply(soter_gen:from(), term()) -> ok.
reply(From, Reply) -> soter_gen:reply(From, Reply).

-spec send_request(soter_gen:server(), term()) -> reference().
send_request(Server, Request) -> soter_gen:send_request(Server, '$gen_call', Request).

-spec wait_response(reference()) -> soter_gen:response() | timeout.
wait_response(Ref) -> soter_gen:wait_response(Ref, infinity).

-spec wait_response(reference(), soter_gen:wait()) -> soter_gen:response() | timeout.
wait_response(Ref, Wait) -> soter_gen:wait_response(Ref, Wait).

-spec receive_response(reference()) -> soter_gen:response() | timeout.
receive_response(Ref) -> soter_gen:receive_response(Ref, infinity).

-spec receive_response(reference(), soter_gen:wait()) -> soter_gen:response() | timeout.
receive_response(Ref, Wait) -> soter_gen:receive_response(Ref, Wait).

-spec check_response(term(), reference()) -> soter_gen:response() | no_reply.
check_response(Message, Ref) -> soter_gen:check_response(Message, Ref).

%%% Initialisation

-spec init(soter_gen:start(), pid(), module(), term()) -> no_return().
init(Start, Parent, Mod, Args) ->
    Result = try
                 Mod:init(Args)
             catch
                 throw:Thrown ->
                     Thrown;
                 Class:Reason:Stack ->
                     try
                         soter_gen:refuse(Start, {error, Reason}, {Class, Reason, Stack})
                     after
                         report_start(Mod, Reason)
                     end
             end,
    case Result of
        {ok, State, Data} ->
            soter_gen:acknowledge(Start),
            run(Parent, Mod, State, Data, []);
        {ok, State, Data, Actions} ->
            soter_gen:acknowledge(Start),
            run(Parent, Mod, State, Data, Actions);
        _ ->
            soter_gen:decline(Start, Result),
            Bad = {bad_return_from_init, Result},
            try soter_gen:abort(Start, {error, Bad}, {exit, Bad}) after report_start(Mod, Bad) end
    end.

-spec report_start(module(), term()) -> ok.
report_start(Mod, Reason) ->
    soter_gen:report(Mod, Reason, #{state => undefined, data => undefined}, [undefined, undefined]).

%% The initial state is entered from itself, and there is no event to postpone.
-spec run(pid(), module(), term(), term(), term()) -> no_return().
run(Parent, Mod, State, Data, Returned) ->
    Actions = listed(Returned),
    Machine = use_module(Mod, [], #machine{parent = Parent, module = Mod, state = State, data = Data}),
    transition(?before(State, Data), true, Actions, perform(Actions, event, Machine)).

-spec use_module(module(), [module()], #machine{}) -> #machine{}.
use_module(Mod, Pushed, Machine) ->
    Result = try
                 Mod:callback_mode()
             catch
                 Class:Reason:Stack -> caught(Class, Reason, Stack, Machine)
             end,
    case callback_mode(listed(Result), none, false) of
        {none, _} -> fail({bad_return_from_callback_mode, Result}, Machine);
        {Mode, Enter} -> Machine#machine{module = Mod, pushed = Pushed, mode = Mode, enter = Enter}
    end.

-spec callback_mode(list(), mode() | none, boolean()) -> {mode() | none, boolean()}.
callback_mode([], Mode, Enter) -> {Mode, Enter};
callback_mode([state_enter | Rest], Mode, _) -> callback_mode(Rest, Mode, true);
callback_mode([Mode | Rest], _, Enter) when Mode =:= state_functions;
                                            Mode =:= handle_event_function ->
    callback_mode(Rest, Mode, Enter);
callback_mode(_, _, Enter) -> {none, Enter}.

%%% Events

-spec loop(#machine{}) -> no_return().
loop(#machine{inserted = [{next_event, Type, Content} | Actions]} = Machine) ->
    handle(Type, Content, Machine#machine{inserted = from_next_event(Actions)});
loop(#machine{retried = [{next_event, Type, Content} | Events]} = Machine) ->
    handle(Type, Content, Machine#machine{retried = Events});
loop(#machine{timers = Timers} = Machine) ->
    case soter_gen_statem_timers:take(due, Timers) of
        {Type, Content, Others} -> handle(Type, Content, Machine#machine{timers = Others});
        none -> wait(Machine)
    end.

-spec wait(#machine{}) -> no_return().
wait(#machine{parent = Parent, timers = Timers} = Machine) ->
    receive
        {'$gen_call', From, Request} ->
            handle({call, From}, Request, Machine);
        {'$gen_cast', Request} ->
            handle(cast, Request, Machine);
        {timeout, Ref, '$gen_statem'} ->
            case soter_gen_statem_timers:take(Ref, Timers) of
                {Type, Content, Others} -> handle(Type, Content, Machine#machine{timers = Others});
                none -> wait(Machine)
            end;
        {system, From, Request} ->
            soter_gen_sys:handle_system_msg(Request, From, Parent, ?MODULE, Machine);
        {'EXIT', Parent, Reason} ->
            stop_with(Reason, Machine);
        Info ->
            handle(info, Info, Machine)
    end.

-spec handle(term(), term(), #machine{}) -> no_return().
handle(Type, Content, #machine{state = State, data = Data} = Machine) ->
    Old = ?before(State, Data),
    {Repeat, Actions, Returned} = result(callback(Type, Content, Old, Machine), Machine),
    Performed = perform(Actions, event, Returned),
    transition(Old, Repeat, Actions, postpone(postpones(Actions, false), Type, Content, Performed)).

-spec postpone(boolean(), term(), term(), #machine{}) -> #machine{}.
postpone(true, Type, Content, #machine{postponed = Events} = Machine) ->
    Machine#machine{postponed = join(Events, [{next_event, Type, Content}])};
postpone(false, _, _, Machine) ->
    Machine.

%% If an enter call raises, terminate/3 gets what held before the transition.
-spec callback(term(), term(), before(), #machine{}) -> term().
callback(Type, Content, ?before(OldState, OldData), Machine) ->
    #machine{module = Mod, mode = Mode, state = State, data = Data} = Machine,
    try
        case Mode of
            state_functions -> soter:dispatch(Mod, State, [Type, Content, Data]);
            handle_event_function -> soter:dispatch(Mod, handle_event, [Type, Content, State, Data])
        end
    catch
        Class:Reason:Stack ->
            caught(Class, Reason, Stack, Machine#machine{state = OldState, data = OldData})
    end.

%% Whether to repeat the enter call, the actions, and the machine with its new
%% state and data.
-spec result(term(), #machine{}) -> {boolean(), list(), #machine{}}.
result({next_state, State, Data}, M) -> {false, [], M#machine{state = State, data = Data}};
result({next_state, State, Data, As}, M) -> {false, listed(As), M#machine{state = State, data = Data}};
result({keep_state, Data}, M) -> {false, [], M#machine{data = Data}};
result({keep_state, Data, As}, M) -> {false, listed(As), M#machine{data = Data}};
result(keep_state_and_data, M) -> {false, [], M};
result({keep_state_and_data, As}, M) -> {false, listed(As), M};
result({repeat_state, Data}, M) -> {true, [], M#machine{data = Data}};
result({repeat_state, Data, As}, M) -> {true, listed(As), M#machine{data = Data}};
result(repeat_state_and_data, M) -> {true, [], M};
result({repeat_state_and_data, As}, M) -> {true, listed(As), M};
result(stop, M) -> stop_with(normal, M);
result({stop, Reason}, M) -> stop_with(Reason, M);
result({stop, Reason, Data}, M) -> stop_with(Reason, M#machine{data = Data});
result({stop_and_reply, Reason, As}, M) -> reply_and_stop(listed(As), Reason, M);
result({stop_and_reply, Reason, As, Data}, M) ->
    reply_and_stop(listed(As), Reason, M#machine{data = Data});
result(Bad, M) -> fail({bad_return_from_state_function, Bad}, M).

%%% Actions

%% Checks the actions in order, and performs those that take effect at once.
-spec perform(list(), event | enter, #machine{}) -> #machine{}.
perform([], _, Machine) -> Machine;
perform([Action | Actions], Call, Machine) -> perform(Actions, Call, act(Action, Call, Machine)).

-spec act(term(), event | enter, #machine{}) -> #machine{}.
act({reply, {Pid, _} = From, Reply}, _, Machine) when is_pid(Pid) ->
    soter_gen:reply(From, Reply),
    Machine;
act({postpone, true}, event, Machine) ->
    Machine;
act({change_callback_module, Mod}, event, #machine{pushed = Pushed} = Machine) when is_atom(Mod) ->
    use_module(Mod, Pushed, Machine);
act({push_callback_module, Mod}, event, #machine{module = Old, pushed = Pushed} = Machine)
  when is_atom(Mod) ->
    use_module(Mod, [Old | Pushed], Machine);
act(pop_callback_module, event, #machine{pushed = [Mod | Pushed]} = Machine) ->
    use_module(Mod, Pushed, Machine);
act({next_event, _, _} = Action, enter, Machine) ->
    fail({bad_state_enter_action_from_state_function, Action}, Machine);
act(Action, Call, #machine{pushed = Pushed} = Machine) ->
    case {allowed_in(Action, Pushed), Call} of
        {any, _} -> Machine;
        {event, event} -> Machine;
        {event, enter} -> fail({bad_state_enter_action_from_state_function, Action}, Machine);
        {none, _} -> refuse_action(Action, Machine)
    end.

%% From OTP 28 a bad time with no options crashes the machine without terminate/3.
-spec refuse_action(term(), #machine{}) -> no_return().
refuse_action(Action, Machine) ->
    case Action of
        {Type, _, _, []} -> ?OTP_RELEASE >= 28 andalso soter_gen_statem_timers:is_type(Type);
        _ -> false
    end andalso error({case_clause, false}),
    fail({bad_action_from_state_function, Action}, Machine).

%% The kind of call that may return the action.
-spec allowed_in(term(), [module()]) -> any | event | none.
allowed_in(hibernate, _) -> any;
allowed_in({hibernate, Flag}, _) when is_boolean(Flag) -> any;
allowed_in({postpone, false}, _) -> any;
allowed_in(postpone, _) -> event;
allowed_in({change_callback_module, Mod}, _) when is_atom(Mod) -> event;
allowed_in({push_callback_module, Mod}, _) when is_atom(Mod) -> event;
allowed_in(pop_callback_module, [_ | _]) -> event;
allowed_in({next_event, Type, _}, _) ->
    case is_event_type(Type) of
        true -> event;
        false -> none
    end;
allowed_in(Action, _) ->
    case soter_gen_statem_timers:setting(Action) of
        none -> none;
        _ -> any
    end.

-spec is_event_type(term()) -> boolean().
is_event_type({call, {Pid, _}}) -> is_pid(Pid);
is_event_type(Type) when Type =:= cast; Type =:= info; Type =:= internal -> true;
is_event_type(Type) -> soter_gen_statem_timers:is_type(Type).

-spec postpones(list(), boolean()) -> boolean().
postpones([], Flag) -> Flag;
postpones([postpone | Actions], _) -> postpones(Actions, true);
postpones([{postpone, Flag} | Actions], _) -> postpones(Actions, Flag);
postpones([_ | Actions], Flag) -> postpones(Actions, Flag).

%% The actions from the first next_event on.
-spec from_next_event(list()) -> list().
from_next_event([{next_event, _, _} | _] = Actions) -> Actions;
from_next_event([_ | Actions]) -> from_next_event(Actions);
from_next_event([]) -> [].

%%% Transitions

-spec transition(before(), boolean(), list(), #machine{}) -> no_return().
transition({State, _} = Old, Repeat, Actions, #machine{state = State, enter = Enter} = Machine) ->
    {EnterActions, Entered} = enter(Enter andalso Repeat, Old, [], Machine),
    finish(Actions, EnterActions, Entered);
transition(Old, _, Actions, #machine{enter = Enter} = Machine) ->
    {EnterActions, #machine{timers = Timers} = Entered} = enter(Enter, Old, [], Machine),
    Left = Entered#machine{timers = soter_gen_statem_timers:cancel(state_timeout, Timers)},
    finish(Actions, EnterActions, retry_postponed(Left)).

%% Makes the enter call for as long as it asks to be repeated, and collects its actions.
-spec enter(boolean(), before(), list(), #machine{}) -> {list(), #machine{}}.
enter(false, _, Earlier, Machine) ->
    {Earlier, Machine};
enter(true, {OldState, _} = Old, Earlier, #machine{state = State} = Machine) ->
    Result = callback(enter, OldState, Old, Machine),
    case result(Result, Machine) of
        {Repeat, Actions, #machine{state = State} = Returned} ->
            enter(Repeat, Old, join(Earlier, Actions), perform(Actions, enter, Returned));
        _ ->
            fail({bad_state_enter_return_from_state_function, Result}, Machine)
    end.

-spec retry_postponed(#machine{}) -> #machine{}.
retry_postponed(#machine{postponed = []} = Machine) ->
    Machine;
retry_postponed(#machine{postponed = Postponed, inserted = Inserted, retried = Retried} = Machine) ->
    Queued = join([Event || {next_event, _, _} = Event <- Inserted], Retried),
    Machine#machine{postponed = [], inserted = [], retried = join(Postponed, Queued)}.

-spec finish(list(), list(), #machine{}) -> no_return().
finish(Actions, EnterActions, #machine{inserted = Inserted, timers = Old} = Machine) ->
    Running = soter_gen_statem_timers:cancel(timeout, Old),
    Timers = soter_gen_statem_timers:set(Actions, EnterActions, Running),
    loop(Machine#machine{inserted = join(from_next_event(Actions), Inserted), timers = Timers}).

%%% System messages

-spec system_continue(pid(), list(), #machine{}) -> no_return().
system_continue(_, _, Machine) -> wait(Machine).

-spec system_terminate(term(), pid(), list(), #machine{}) -> no_return().
system_terminate(Reason, _, _, Machine) -> stop_with(Reason, Machine).

-spec system_get_state(#machine{}) -> {ok, {term(), term()}}.
system_get_state(#machine{state = State, data = Data}) -> {ok, {State, Data}}.

%% OTP accepts what is no pair, and fails at the next event.
-spec system_replace_state(fun((term()) -> term()), #machine{}) -> {ok, term(), #machine{}}.
system_replace_state(Replace, #machine{state = OldState, data = OldData} = Machine) ->
    case Replace({OldState, OldData}) of
        {State, Data} = Both -> {ok, Both, Machine#machine{state = State, data = Data}};
        _ -> soter:unsupported(invalid_gen_statem_state)
    end.

%%% Termination

%% A thrown value is the callback's result. Any other exception ends the machine.
-spec caught(error | exit | throw, term(), list(), #machine{}) -> term().
caught(throw, Result, _, _) ->
    Result;
caught(Class, Reason, Stack, Machine) ->
    terminate(Reason, Machine),
    erlang:raise(Class, Reason, Stack).

-spec reply_and_stop(list(), term(), #machine{}) -> no_return().
reply_and_stop([{reply, {Pid, _} = From, Reply} | Replies], Reason, Machine) when is_pid(Pid) ->
    soter_gen:reply(From, Reply),
    reply_and_stop(Replies, Reason, Machine);
reply_and_stop([Bad | _], _, Machine) ->
    fail({bad_reply_action_from_state_function, Bad}, Machine);
reply_and_stop([], Reason, Machine) ->
    stop_with(Reason, Machine).

-spec stop_with(term(), #machine{}) -> no_return().
stop_with(Reason, Machine) ->
    terminate(Reason, Machine),
    exit(Reason).

-spec fail(term(), #machine{}) -> no_return().
fail(Reason, Machine) ->
    terminate(Reason, Machine),
    error(Reason).

-spec terminate(term(), #machine{}) -> ok.
terminate(Reason, #machine{module = Mod, state = State, data = Data}) ->
    soter_gen:terminate(Mod, Reason, #{state => State, data => Data}, [State, Data]).

%%% Lists

-spec listed(term()) -> list().
listed(Items) when is_list(Items) -> Items;
listed(Item) -> [Item].

%% Appends without rebuilding a list that is joined to nothing.
-spec join(list(), list()) -> list().
join([], Back) -> Back;
join(Front, []) -> Front;
join(Front, Back) -> Front ++ Back.
