%% @doc Model of `gen_server'. Hibernation is waiting without a time-out.
-module(soter_gen_server).

-export([start/3, start/4, start_link/3, start_link/4, start_monitor/3, start_monitor/4,
         enter_loop/3, enter_loop/4, enter_loop/5, stop/1, stop/3,
         call/2, call/3, cast/2, abcast/2, abcast/3, reply/2,
         send_request/2, wait_response/2, receive_response/2, check_response/2]).

%% What the server does once a callback has returned.
-type next() :: timeout() | hibernate | {continue, term()}.

%% The state from before a callback, which is needed only if that fails. The
%% analysis does not tell processes apart by what is under this tag.
-type last() :: {'$soter_aside', term()}.
-define(aside(State), {'$soter_aside', State}).

-define(is_next(N),
        (N =:= infinity orelse N =:= hibernate orelse (is_integer(N) andalso N >= 0)
         orelse (tuple_size(N) =:= 2 andalso element(1, N) =:= continue))).

%%% Starting and stopping

-spec start(module(), term(), list()) -> soter_gen:started().
start(Mod, Args, Options) -> launch(nolink, anonymous, Mod, Args, Options).

-spec start(soter_gen:name(), module(), term(), list()) -> soter_gen:started().
start(Name, Mod, Args, Options) when is_tuple(Name) -> launch(nolink, Name, Mod, Args, Options).

-spec start_link(module(), term(), list()) -> soter_gen:started().
start_link(Mod, Args, Options) -> launch(link, anonymous, Mod, Args, Options).

-spec start_link(soter_gen:name(), module(), term(), list()) -> soter_gen:started().
start_link(Name, Mod, Args, Options) when is_tuple(Name) -> launch(link, Name, Mod, Args, Options).

-spec start_monitor(module(), term(), list()) -> soter_gen:started().
start_monitor(Mod, Args, Options) -> launch(monitor, anonymous, Mod, Args, Options).

-spec start_monitor(soter_gen:name(), module(), term(), list()) -> soter_gen:started().
start_monitor(Name, Mod, Args, Options) when is_tuple(Name) ->
    launch(monitor, Name, Mod, Args, Options).

-spec launch(soter_proc_lib:tie(), soter_gen:name(), module(), term(), list()) ->
          soter_gen:started().
launch(Tie, Name, Mod, Args, Options) ->
    soter_gen:launch(Tie, Name, Options, fun(Start, Parent) -> init(Start, Parent, Mod, Args) end).

-spec enter_loop(module(), list(), term()) -> no_return().
enter_loop(Mod, Options, State) -> enter_loop(Mod, Options, State, self(), infinity).

-spec enter_loop(module(), list(), term(), soter_gen:name() | next()) -> no_return().
enter_loop(Mod, Options, State, Next) when ?is_next(Next) ->
    enter_loop(Mod, Options, State, self(), Next);
enter_loop(Mod, Options, State, Name) when is_tuple(Name) ->
    enter_loop(Mod, Options, State, Name, infinity).

-spec enter_loop(module(), list(), term(), soter_gen:name() | pid(), next()) -> no_return().
enter_loop(Mod, Options, State, Name, Next) when is_atom(Mod), ?is_next(Next) ->
    loop(soter_gen:adopt(Name, Options), Mod, State, Next).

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
                     soter_gen:refuse(Start, Error, {Class, Reason, Stack})
             end,
    case Result of
        {ok, State} ->
            soter_gen:acknowledge(Start),
            loop(Parent, Mod, State, infinity);
        {ok, State, Next} when ?is_next(Next) ->
            soter_gen:acknowledge(Start),
            loop(Parent, Mod, State, Next);
        _ ->
            soter_gen:decline(Start, Result),
            Bad = {bad_return_value, Result},
            soter_gen:refuse(soter_gen:after_bad_result(Start), {error, Bad}, {exit, Bad})
    end.

-spec loop(pid(), module(), term(), next()) -> no_return().
loop(Parent, Mod, State, {continue, Step}) ->
    Last = ?aside(State),
    Result = try
                 Mod:handle_continue(Step, State)
             catch
                 Class:Reason:Stack -> caught(Mod, Last, Class, Reason, Stack)
             end,
    proceed(Parent, Mod, Last, Result);
loop(Parent, Mod, State, hibernate) ->
    loop(Parent, Mod, State, infinity);
loop(Parent, Mod, State, Timeout) ->
    receive
        {'$gen_call', From, Request} ->
            Last = ?aside(State),
            answer(Parent, Mod, Last, From, dispatch(Mod, handle_call, [Request, From, State], Last));
        {'$gen_cast', Request} ->
            handle(Parent, Mod, handle_cast, [Request, State], ?aside(State));
        {system, From, Request} ->
            stop_with(Mod, State, soter_gen:stop_reason(From, Request));
        {'EXIT', Parent, Reason} ->
            stop_with(Mod, State, Reason);
        Info ->
            info(Parent, Mod, State, Info)
    after Timeout ->
        info(Parent, Mod, State, timeout)
    end.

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
answer(Parent, Mod, _, From, {reply, Reply, State, Next}) when ?is_next(Next) ->
    soter_gen:reply(From, Reply),
    loop(Parent, Mod, State, Next);
answer(_, Mod, _, From, {stop, Reason, Reply, State}) ->
    try terminate(Mod, State, Reason) after soter_gen:reply(From, Reply) end,
    exit(Reason);
answer(Parent, Mod, Last, _, Result) ->
    proceed(Parent, Mod, Last, Result).

-spec proceed(pid(), module(), last(), term()) -> no_return().
proceed(Parent, Mod, _, {noreply, State}) -> loop(Parent, Mod, State, infinity);
proceed(Parent, Mod, _, {noreply, State, Next}) when ?is_next(Next) -> loop(Parent, Mod, State, Next);
proceed(_, Mod, _, {stop, Reason, State}) -> stop_with(Mod, State, Reason);
proceed(_, Mod, ?aside(State), Bad) -> stop_with(Mod, State, {bad_return_value, Bad}).

-spec stop_with(module(), term(), term()) -> no_return().
stop_with(Mod, State, Reason) ->
    terminate(Mod, State, Reason),
    exit(Reason).

-spec terminate(module(), term(), term()) -> ok.
terminate(Mod, State, Reason) -> soter_gen:terminate(Mod, Reason, #{state => State}, [State]).

-spec exit_reason(error | exit, term(), list()) -> term().
exit_reason(error, Reason, Stack) -> {Reason, Stack};
exit_reason(exit, Reason, _) -> Reason.
