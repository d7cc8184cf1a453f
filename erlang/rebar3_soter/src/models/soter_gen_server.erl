%% @doc Model of `gen_server'. Hibernation is waiting without a time-out.
-module(soter_gen_server).

-include("soter_model.hrl").

-soter_model(partial).

-export([start/3, start/4, start_link/3, start_link/4, start_monitor/3, start_monitor/4,
         enter_loop/3, enter_loop/4, enter_loop/5, stop/1, stop/3,
         call/2, call/3, cast/2, abcast/2, abcast/3, reply/2,
         send_request/2, wait_response/2, receive_response/2, check_response/2]).
%% For soter_gen_sys.
-export([system_continue/3, system_terminate/4, system_get_state/1, system_replace_state/2]).

%% What the server does once a callback has returned. With a time-out that has a
%% message, it waits for a timer or, if the time is zero, has that message due.
-type next() :: timeout() | {continue, term()} | {timer, reference(), term()} | {due, term()}.

%% The state from before a callback, which is needed only if that fails.
-type last() :: ?aside(term()).

%% The server while it handles a system message.
-type paused() :: {module(), State :: term(), next()}.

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

-spec enter_loop(module(), list(), term()) -> no_return().
enter_loop(Mod, Options, State) -> enter_loop(Mod, Options, State, self(), infinity).

-spec enter_loop(module(), list(), term(), term()) -> no_return().
enter_loop(Mod, Options, State, {Scope, _} = Name) when Scope =:= local; Scope =:= global ->
    enter_loop(Mod, Options, State, Name, infinity);
enter_loop(Mod, Options, State, {via, _, _} = Name) ->
    enter_loop(Mod, Options, State, Name, infinity);
enter_loop(Mod, Options, State, Action) ->
    enter_loop(Mod, Options, State, self(), Action).

-spec enter_loop(module(), list(), term(), soter_gen:name() | pid(), term()) -> no_return().
enter_loop(Mod, Options, State, Name, Action) when is_atom(Mod), is_list(Options) ->
    _ = ?OTP_RELEASE >= 28 orelse next(Action) =/= invalid orelse error(function_clause),
    Parent = soter_gen:adopt(Name, Options),
    case next(Action) of
        invalid -> refuse_action(Name, Action);
        Next -> soter_gen:enter(fun() -> loop(Parent, Mod, State, Next) end)
    end.

%% OTP means to give the name back, but has by then kept only its last part.
-spec refuse_action(soter_gen:name() | pid(), term()) -> no_return().
refuse_action(Pid, Action) when is_pid(Pid) -> exit({bad_action, Action});
refuse_action({local, _}, _) -> error(function_clause);
refuse_action(_, _) -> soter:unsupported(invalid_enter_loop_action).

-spec stop(soter_gen:server()) -> ok.
stop(Server) -> soter_gen:stop(Server).

-spec stop(soter_gen:server(), term(), timeout()) -> ok.
stop(Server, Reason, Timeout) -> soter_gen:stop(Server, Reason, Timeout).

%%% Clients

-spec call(soter_gen:server(), term()) -> term().
call(Server, Request) ->
    case catch soter_gen:call(Server, '$gen_call', Request, 5000) of
        {ok, Reply} -> Reply;
        {'EXIT', Reason} -> exit({Reason, {gen_server, call, [Server, Request]}})
    end.

-spec call(soter_gen:server(), term(), timeout()) -> term().
call(Server, Request, Timeout) ->
    case catch soter_gen:call(Server, '$gen_call', Request, Timeout) of
        {ok, Reply} -> Reply;
        {'EXIT', Reason} -> exit({Reason, {gen_server, call, [Server, Request, Timeout]}})
    end.

-spec cast(soter_gen:server(), term()) -> ok.
cast(Server, Request) -> soter_gen:cast(Server, Request).

-spec abcast(atom(), term()) -> abcast.
abcast(Name, Request) -> abcast([node() | nodes()], Name, Request).

-spec abcast([node()], atom(), term()) -> abcast.
abcast([Node | Nodes], Name, Request) when is_atom(Name) ->
    cast({Name, Node}, Request),
    abcast(Nodes, Name, Request);
abcast([], Name, _) when is_atom(Name) ->
    abcast.

-spec reply(soter_gen:from(), term()) -> ok.
reply(From, Reply) -> soter_gen:reply(From, Reply).

-spec send_request(soter_gen:server(), term()) -> reference().
send_request(Server, Request) -> soter_gen:send_request(Server, '$gen_call', Request).

-spec wait_response(reference(), soter_gen:wait()) -> soter_gen:response() | timeout.
wait_response(Ref, Wait) -> soter_gen:wait_response(Ref, Wait).

-spec receive_response(reference(), soter_gen:wait()) -> soter_gen:response() | timeout.
receive_response(Ref, Wait) -> soter_gen:receive_response(Ref, Wait).

-spec check_response(term(), reference()) -> soter_gen:response() | no_reply.
check_response(Message, Ref) -> soter_gen:check_response(Message, Ref).

%%% The server

-spec init(soter_gen:start(), pid(), module(), term()) -> no_return().
init(Start, Parent, Mod, Args) ->
    Result = try
                 Mod:init(Args)
             catch
                 throw:Thrown ->
                     Thrown;
                 Class:Reason:Stack ->
                     Error = {error, exit_reason(Class, Reason, Stack)},
                     soter_gen:abort(Start, Error, {Class, Reason, Stack})
             end,
    case Result of
        {ok, State} ->
            soter_gen:acknowledge(Start),
            loop(Parent, Mod, State, infinity);
        {ok, State, Action} ->
            case next(Action) of
                invalid ->
                    refuse_result(Start, Result);
                Next ->
                    soter_gen:acknowledge(Start),
                    loop(Parent, Mod, State, Next)
            end;
        _ ->
            soter_gen:decline(Start, Result),
            refuse_result(Start, Result)
    end.

-spec refuse_result(soter_gen:start(), term()) -> no_return().
refuse_result(Start, Result) ->
    Bad = {bad_return_value, Result},
    soter_gen:abort(soter_gen:after_bad_result(Start), {error, Bad}, {exit, Bad}).

%% Checks the last element of a callback's result, and starts its timer if it has one.
-spec next(term()) -> next() | invalid.
next(Time) when ?is_timeout(Time) -> Time;
next(hibernate) -> infinity;
next({continue, _} = Continue) -> Continue;
next(Action) -> timeout_action(Action).

-spec timeout_action(term()) -> next() | invalid.
-if(?OTP_RELEASE >= 28).
timeout_action({Kind, Time, Message}) ->
    timeout_action({Kind, Time, Message, []});
timeout_action({Kind, Time, Message, Options}) when Kind =:= timeout; Kind =:= hibernate ->
    case is_absolute(Options, false) of
        invalid -> invalid;
        _ when Time =:= infinity -> infinity;
        _ when not is_integer(Time) -> invalid;
        true -> {timer, erlang:start_timer(Time, self(), '$gen_server', [{abs, true}]), Message};
        false when Time > 0 -> {timer, erlang:start_timer(Time, self(), '$gen_server'), Message};
        false when Time =:= 0 -> {due, Message};
        false -> invalid
    end;
timeout_action(_) ->
    invalid.

-spec is_absolute(term(), boolean()) -> boolean() | invalid.
is_absolute({abs, _} = Option, Flag) -> is_absolute([Option], Flag);
is_absolute([{abs, Flag} | Options], _) when is_boolean(Flag), is_list(Options) -> is_absolute(Options, Flag);
is_absolute([], Flag) -> Flag;
is_absolute(_, _) -> invalid.
-else.
timeout_action(_) -> invalid.
-endif.

-spec loop(pid(), module(), term(), next()) -> no_return().
loop(Parent, Mod, State, {continue, Step}) ->
    Last = ?aside(State),
    Result = try
                 Mod:handle_continue(Step, State)
             catch
                 Class:Reason:Stack -> caught(Mod, Last, Class, Reason, Stack)
             end,
    proceed(Parent, Mod, Last, Result);
loop(Parent, Mod, State, {due, {system, From, Request}}) ->
    soter_gen_sys:handle_system_msg(Request, From, Parent, ?MODULE, {Mod, State, infinity});
loop(Parent, Mod, State, {due, {'EXIT', Parent, Reason}}) ->
    stop_with(Mod, State, Reason);
loop(Parent, Mod, State, {due, Message}) ->
    message(Parent, Mod, State, Message);
loop(Parent, Mod, State, Next) ->
    Timeout = timeout(Next),
    receive
        {'$gen_call', From, Request} ->
            cancel(Next),
            request(Parent, Mod, State, From, Request);
        {'$gen_cast', Request} ->
            cancel(Next),
            handle(Parent, Mod, handle_cast, [Request, State], ?aside(State));
        {system, From, Request} ->
            soter_gen_sys:handle_system_msg(Request, From, Parent, ?MODULE, {Mod, State, Next});
        {'EXIT', Parent, Reason} ->
            stop_with(Mod, State, Reason);
        {timeout, Ref, '$gen_server'} ->
            case Next of
                {timer, Ref, Message} -> message(Parent, Mod, State, Message);
                _ -> loop(Parent, Mod, State, Next)
            end;
        Info ->
            cancel(Next),
            info(Parent, Mod, State, Info)
    after Timeout ->
        info(Parent, Mod, State, timeout)
    end.

-spec timeout(next()) -> timeout().
timeout({timer, _, _}) -> infinity;
timeout(Time) -> Time.

%% The message of a timer that has expired stays in the mailbox, and is dropped in its turn.
-spec cancel(next()) -> ok.
cancel({timer, Ref, _}) ->
    _ = erlang:cancel_timer(Ref),
    ok;
cancel(_) ->
    ok.

%% The message of a time-out is handled as if it had been received.
-spec message(pid(), module(), term(), term()) -> no_return().
message(Parent, Mod, State, {'$gen_call', From, Request}) ->
    request(Parent, Mod, State, From, Request);
message(Parent, Mod, State, {'$gen_cast', Request}) ->
    handle(Parent, Mod, handle_cast, [Request, State], ?aside(State));
message(Parent, Mod, State, Info) ->
    info(Parent, Mod, State, Info).

-spec request(pid(), module(), term(), soter_gen:from(), term()) -> no_return().
request(Parent, Mod, State, From, Request) ->
    Last = ?aside(State),
    answer(Parent, Mod, Last, From, dispatch(Mod, handle_call, [Request, From, State], Last)).

-spec info(pid(), module(), term(), term()) -> no_return().
info(Parent, Mod, State, Info) ->
    case erlang:function_exported(Mod, handle_info, 2) of
        true -> handle(Parent, Mod, handle_info, [Info, State], ?aside(State));
        false -> loop(Parent, Mod, State, infinity)
    end.

-spec handle(pid(), module(), atom(), list(), last()) -> no_return().
handle(Parent, Mod, Callback, Args, Last) ->
    proceed(Parent, Mod, Last, dispatch(Mod, Callback, Args, Last)).

-spec dispatch(module(), atom(), list(), last()) -> term().
dispatch(Mod, Callback, Args, Last) ->
    try
        soter:dispatch(Mod, Callback, Args)
    catch
        Class:Reason:Stack -> caught(Mod, Last, Class, Reason, Stack)
    end.

%% A thrown value is the callback's result. Any other exception ends the server.
-spec caught(module(), last(), error | exit | throw, term(), list()) -> term().
caught(_, _, throw, Result, _) ->
    Result;
caught(Mod, ?aside(State), Class, Reason, Stack) ->
    terminate(Mod, State, exit_reason(Class, Reason, Stack)),
    erlang:raise(Class, Reason, Stack).

-spec answer(pid(), module(), last(), soter_gen:from(), term()) -> no_return().
answer(Parent, Mod, _, From, {reply, Reply, State}) ->
    soter_gen:reply(From, Reply),
    loop(Parent, Mod, State, infinity);
answer(Parent, Mod, Last, From, {reply, Reply, State, Action} = Result) ->
    case next(Action) of
        invalid ->
            bad_result(Mod, Last, Result);
        Next ->
            soter_gen:reply(From, Reply),
            loop(Parent, Mod, State, Next)
    end;
answer(_, Mod, _, From, {stop, Reason, Reply, State}) ->
    try terminate(Mod, State, Reason) after soter_gen:reply(From, Reply) end,
    exit(Reason);
answer(Parent, Mod, Last, _, Result) ->
    proceed(Parent, Mod, Last, Result).

-spec proceed(pid(), module(), last(), term()) -> no_return().
proceed(Parent, Mod, _, {noreply, State}) ->
    loop(Parent, Mod, State, infinity);
proceed(Parent, Mod, Last, {noreply, State, Action} = Result) ->
    case next(Action) of
        invalid -> bad_result(Mod, Last, Result);
        Next -> loop(Parent, Mod, State, Next)
    end;
proceed(_, Mod, _, {stop, Reason, State}) ->
    stop_with(Mod, State, Reason);
proceed(_, Mod, Last, Result) ->
    bad_result(Mod, Last, Result).

-spec bad_result(module(), last(), term()) -> no_return().
bad_result(Mod, ?aside(State), Result) -> stop_with(Mod, State, {bad_return_value, Result}).

-spec stop_with(module(), term(), term()) -> no_return().
stop_with(Mod, State, Reason) ->
    terminate(Mod, State, Reason),
    exit(Reason).

-spec terminate(module(), term(), term()) -> ok.
terminate(Mod, State, Reason) -> soter_gen:terminate(Mod, Reason, #{state => State}, [State]).

-spec exit_reason(error | exit, term(), list()) -> term().
exit_reason(error, Reason, Stack) -> {Reason, Stack};
exit_reason(exit, Reason, _) -> Reason.

%%% System messages

-spec system_continue(pid(), list(), paused()) -> no_return().
system_continue(Parent, _, {Mod, State, Next}) -> loop(Parent, Mod, State, Next).

-spec system_terminate(term(), pid(), list(), paused()) -> no_return().
system_terminate(Reason, _, _, {Mod, State, _}) -> stop_with(Mod, State, Reason).

-spec system_get_state(paused()) -> {ok, term()}.
system_get_state({_, State, _}) -> {ok, State}.

-spec system_replace_state(fun((term()) -> term()), paused()) -> {ok, term(), paused()}.
system_replace_state(Replace, {Mod, Old, Next}) ->
    State = Replace(Old),
    {ok, State, {Mod, State, Next}}.
