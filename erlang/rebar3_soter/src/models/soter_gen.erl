%% @doc What the models of the behaviours share: starting, naming, calling and
%% stopping a process.
%%
%% By its name this is also the model of OTP's internal module `gen', so an
%% export that `gen' has too means what it means there. The rest of `gen',
%% with which hand-written behaviours start, is analysed as it is.
-module(soter_gen).

-include("soter_model.hrl").

-soter_model(partial).

-export([call/3, call/4, reply/2, stop/1, stop/3,
         send_request/3, wait_response/2, receive_response/2, check_response/2, get_parent/0]).
-export([launch/5, named/1, acknowledge/1, refuse/3, abort/3, decline/2, after_bad_result/1,
         adopt/2, enter/1, cast/2, send_via/3, terminate/4, report_abnormal/4, report/4]).

-export_type([name/0, server/0, from/0, start/0, started/0, response/0, wait/0]).

%% A tag is the improper list [alias | Reference].
-dialyzer(no_improper_lists).

-type name() :: anonymous | {local, atom()} | {global, term()} | {via, module(), term()}.
-type server() :: pid() | atom() | {atom(), node()} | {global, term()} | {via, module(), term()}.
-type from() :: {pid(), term()}.
-type started() :: {ok, pid() | {pid(), reference()}} | ignore | {error, term()}.
-type response() :: {reply, term()} | {error, {term(), term()}}.
-type wait() :: timeout() | {abs, integer()}.
%% A start that is not yet answered: who waits for it, and the name taken.
-opaque start() :: {pid(), name()}.

%%% Starting

%% @doc Starts a process that takes `Name' and then runs `Init(Start, Parent)',
%% which must answer `Start' with `acknowledge', `refuse' or `decline'.
-spec launch(soter_proc_lib:tie(), name(), module(), list(), fun((start(), pid()) -> term())) ->
          started().
launch(Tie, Name, Mod, Options, Init) ->
    check_module(Mod),
    case holder(Name) of
        undefined ->
            check_options(Options),
            Starter = self(),
            Body = fun() -> take_name({Starter, Name}, parent(Tie, Starter), Init) end,
            Timeout = option(timeout, Options, infinity),
            SpawnOptions = option(spawn_opt, Options, []),
            started(Tie, soter_proc_lib:start_fun(Tie, Body, Timeout, SpawnOptions));
        Pid ->
            soter:unlikely(),
            {error, {already_started, Pid}}
    end.

%% Before OTP 26.1 a module that is no atom fails only in the new process.
-spec check_module(term()) -> ok.
check_module(Mod) when is_atom(Mod) ->
    ok;
check_module(_) ->
    case ?OTP_RELEASE >= 26 andalso not soter:perhaps() of
        true -> error(badarg);
        false -> ok
    end.

%% @doc Checks a name that the program gives.
-spec named(term()) -> name().
named({local, _} = Name) -> Name;
named({global, _} = Name) -> Name;
named({via, _, _} = Name) -> Name;
named(_) ->
    case ?OTP_RELEASE >= 26 andalso not soter:perhaps() of
        true -> error(badarg);
        false -> error(function_clause)
    end.

-spec holder(name()) -> pid() | port() | undefined.
holder(anonymous) -> undefined;
holder({local, Name}) -> whereis(Name);
holder({global, Name}) -> global:whereis_name(Name);
holder({via, Registry, Name}) -> Registry:whereis_name(Name).

-spec parent(soter_proc_lib:tie(), pid()) -> pid().
parent(nolink, _) -> self();
parent(_, Starter) -> Starter.

-spec take_name(start(), pid(), fun((start(), pid()) -> term())) -> term().
take_name({Starter, Name} = Start, Parent, Init) ->
    case claim(Name) of
        yes ->
            Init(Start, Parent);
        no ->
            soter:unlikely(),
            Error = {error, {already_started, holder(Name)}},
            soter_proc_lib:refuse_start(Starter, Error, {exit, normal})
    end.

-spec claim(name()) -> yes | no.
claim(anonymous) -> yes;
claim({local, Name}) -> try register(Name, self()) of true -> yes catch error:_ -> no end;
claim({global, Name}) -> global:register_name(Name, self());
claim({via, Registry, Name}) -> Registry:register_name(Name, self()).

-spec started(soter_proc_lib:tie(), term()) -> started().
started(monitor, {{ok, Pid}, Ref}) -> {ok, {Pid, Ref}};
started(monitor, {Failure, Ref}) -> receive {'DOWN', Ref, process, _, _} -> Failure end;
started(_, Return) -> Return.

-spec option(atom(), list(), term()) -> term().
option(Key, [{Key, Value} | _], _) -> Value;
option(Key, [_ | Options], Default) -> option(Key, Options, Default);
option(_, [], Default) -> Default;
option(_, _, _) -> error(badarg).

%% Tracing, logging and statistics are not observable. An installed fun is.
-spec check_options(list()) -> ok.
check_options(Options) ->
    check_debug(option(debug, Options, [])),
    case option(hibernate_after, Options, infinity) of
        Time when ?is_timeout(Time) -> ok;
        _ -> soter:unsupported(invalid_hibernate_after)
    end.

-spec check_debug(term()) -> ok.
check_debug([{install, _} | _]) -> soter:unsupported(sys_install);
check_debug([_ | Debug]) -> check_debug(Debug);
check_debug(_) -> ok.

-spec acknowledge(start()) -> ok.
acknowledge({Starter, _}) -> soter_proc_lib:init_ack(Starter, {ok, self()}).

%% @doc Gives the name back, makes the start return `Return' and raises `Exception'.
-spec refuse(start(), term(), soter_proc_lib:exception()) -> no_return().
refuse({Starter, Name}, Return, Exception) ->
    _ = release(Name),
    soter_proc_lib:refuse_start(Starter, Return, Exception).

%% @doc Like `refuse', where the reason in `Return' is that of the process's end.
%% From OTP 26 the starter learns it from that end alone.
-spec abort(start(), {error, term()}, soter_proc_lib:exception()) -> no_return().
-if(?OTP_RELEASE >= 26).
abort({_, Name}, _, Exception) ->
    _ = release(Name),
    soter_proc_lib:raise(Exception).
-else.
abort(Start, Return, Exception) -> refuse(Start, Return, Exception).
-endif.

-spec release(name()) -> term().
release({local, Name}) -> try unregister(Name) catch error:_ -> true end;
release({global, Name}) -> global:unregister_name(Name);
release({via, Registry, Name}) -> Registry:unregister_name(Name);
release(anonymous) -> true.

%% @doc The start as `gen_server' refuses it after a result that means nothing.
%% OTP 25 then leaves the name taken until the process is gone.
-spec after_bad_result(start()) -> start().
-if(?OTP_RELEASE >= 26).
after_bad_result(Start) -> Start.
-else.
after_bad_result({Starter, _}) -> {Starter, anonymous}.
-endif.

%% @doc Ends the start if `Result' is one by which `init' declines it.
-spec decline(start(), term()) -> ok.
decline(Start, ignore) -> refuse(Start, ignore, {exit, normal});
decline(Start, {stop, Reason}) -> abort(Start, {error, Reason}, {exit, Reason});
decline(Start, Result) -> decline_with_error(Start, Result).

-spec decline_with_error(start(), term()) -> ok.
-if(?OTP_RELEASE >= 26).
decline_with_error(Start, {error, _} = Error) -> refuse(Start, Error, {exit, normal});
decline_with_error(_, _) -> ok.
-else.
decline_with_error(_, _) -> ok.
-endif.

%% @doc Checks that the caller may enter a behaviour's loop as `Name', and
%% returns its parent.
-spec adopt(name() | pid(), list()) -> pid().
adopt(Name, Options) ->
    check_options(Options),
    case is_pid(Name) orelse holder(Name) =:= self() of
        true -> get_parent();
        false -> exit(not_registered(Name))
    end.

%% @doc A parent that had a name when it spawned the caller is looked up by that name.
-spec get_parent() -> pid().
get_parent() ->
    case soter_proc_lib:parent() of
        none ->
            exit(process_was_not_started_by_proc_lib);
        Name when is_atom(Name) ->
            case whereis(Name) of
                undefined -> exit(could_not_find_registered_name);
                Pid -> Pid
            end;
        Pid ->
            Pid
    end.

%% @doc Runs the loop of `enter_loop'. Before OTP 28 a behaviour that hibernates
%% loses its stack, and with it any handler around the call.
-spec enter(fun(() -> no_return())) -> no_return().
-if(?OTP_RELEASE >= 28).
enter(Loop) -> Loop().
-else.
enter(Loop) ->
    case soter:perhaps() of
        true -> erlang:hibernate(erlang, apply, [Loop, []]);
        false -> Loop()
    end.
-endif.

-spec not_registered(name()) -> term().
not_registered({global, _}) -> process_not_registered_globally;
not_registered({via, Registry, _}) -> {process_not_registered_via, Registry};
not_registered(_) -> process_not_registered.

%%% Calling

-spec call(server(), term(), term()) -> {ok, term()}.
call(Server, Label, Request) -> call(Server, Label, Request, 5000).

%% The reply to a call without a time-out goes to the caller's pid. Any other
%% goes to an alias, which drops it once the caller has given up.
-spec call(server(), term(), term(), timeout()) -> {ok, term()}.
call(Server, Label, Request, Timeout) when ?is_timeout(Timeout) ->
    case locate(Server) of
        undefined -> exit(noproc);
        Pid when Pid =:= self() -> exit(calling_self);
        Pid when Timeout =:= infinity -> call_forever(Pid, Label, Request);
        Pid -> call_within(Pid, Label, Request, Timeout)
    end.

-spec call_forever(server(), term(), term()) -> {ok, term()}.
call_forever(Pid, Label, Request) ->
    Ref = monitor(process, Pid),
    Pid ! {Label, {self(), Ref}, Request},
    receive
        {Ref, Reply} ->
            demonitor(Ref, [flush]),
            {ok, Reply};
        {'DOWN', Ref, _, _, Reason} ->
            exit(Reason)
    end.

-spec call_within(server(), term(), term(), timeout()) -> {ok, term()}.
call_within(Pid, Label, Request, Timeout) ->
    Ref = monitor(process, Pid, [{alias, demonitor}]),
    Pid ! {Label, {self(), [alias | Ref]}, Request},
    receive
        {[alias | Ref], Reply} ->
            demonitor(Ref, [flush]),
            {ok, Reply};
        {'DOWN', Ref, _, _, Reason} ->
            exit(Reason)
    after Timeout ->
        demonitor(Ref, [flush]),
        receive {[alias | Ref], Reply} -> {ok, Reply} after 0 -> exit(timeout) end
    end.

-spec locate(server()) -> pid() | port() | {atom(), node()} | undefined.
locate(Pid) when is_pid(Pid) -> Pid;
locate(Name) when is_atom(Name) -> whereis(Name);
locate({global, Name}) -> global:whereis_name(Name);
locate({via, Registry, Name}) -> Registry:whereis_name(Name);
locate({Name, Node}) when Node =:= node() -> locate(Name);
locate({_, Node}) when is_atom(Node), node() =:= nonode@nohost -> exit({nodedown, Node});
locate({_, Node} = Remote) when is_atom(Node) -> Remote.

%% The analysis takes what a model gives to erlang:send/2 for an alias.
-spec reply(from(), term()) -> ok.
reply({_, [alias | Alias] = Tag}, Reply) when is_reference(Alias) ->
    _ = erlang:send(Alias, {Tag, Reply}),
    ok;
reply({_, [[alias | Alias] | _] = Tag}, Reply) when is_reference(Alias) ->
    _ = erlang:send(Alias, {Tag, Reply}),
    ok;
reply({To, Tag}, Reply) ->
    send(To, {Tag, Reply}).

-spec cast(server(), term()) -> ok.
cast(Server, Request) when is_pid(Server); is_atom(Server) ->
    send(Server, {'$gen_cast', Request});
cast({global, Name}, Request) ->
    send_via(global, Name, {'$gen_cast', Request});
cast({via, Registry, Name}, Request) ->
    send_via(Registry, Name, {'$gen_cast', Request});
cast({Name, Node} = Server, Request) when is_atom(Name), is_atom(Node) ->
    send(Server, {'$gen_cast', Request}).

-spec send_via(module(), term(), term()) -> ok.
send_via(Registry, Name, Message) ->
    _ = (catch Registry:send(Name, Message)),
    ok.

-spec send(term(), term()) -> ok.
send(To, Message) ->
    try To ! Message of
        _ -> ok
    catch
        error:_ -> ok
    end.

%%% Requests

-spec send_request(server(), term(), term()) -> reference().
send_request(Server, Label, Request) ->
    try locate(Server) of
        undefined ->
            fail_request(Server, noproc);
        Pid ->
            Ref = monitor(process, Pid, [{alias, demonitor}]),
            Pid ! {Label, {self(), [alias | Ref]}, Request},
            Ref
    catch
        exit:Reason -> fail_request(Server, Reason)
    end.

-spec fail_request(server(), term()) -> reference().
fail_request(Server, Reason) ->
    Ref = make_ref(),
    self() ! {'DOWN', Ref, process, Server, Reason},
    Ref.

-spec wait_response(reference(), wait()) -> response() | timeout.
wait_response(Ref, Wait) ->
    Timeout = timeout(Wait),
    receive
        {[alias | Ref], Reply} -> replied(Ref, Reply);
        {'DOWN', Ref, _, Server, Reason} -> {error, {Reason, Server}}
    after Timeout ->
        timeout
    end.

-spec receive_response(reference(), wait()) -> response() | timeout.
receive_response(Ref, Wait) ->
    case wait_response(Ref, Wait) of
        timeout ->
            demonitor(Ref, [flush]),
            receive {[alias | Ref], Reply} -> {reply, Reply} after 0 -> timeout end;
        Response ->
            Response
    end.

-spec check_response(term(), reference()) -> response() | no_reply.
check_response(_, Ref) when not is_reference(Ref) -> error(badarg);
check_response({[alias | Ref], Reply}, Ref) -> replied(Ref, Reply);
check_response({'DOWN', Ref, _, Server, Reason}, Ref) -> {error, {Reason, Server}};
check_response(_, _) -> no_reply.

-spec replied(reference(), term()) -> {reply, term()}.
replied(Ref, Reply) ->
    demonitor(Ref, [flush]),
    {reply, Reply}.

-spec timeout(wait()) -> timeout().
timeout(infinity) -> infinity;
timeout(Time) when is_integer(Time), Time >= 0, Time =< 16#ffffffff -> Time;
timeout({abs, Time}) when is_integer(Time) -> timeout(max(0, Time - erlang:monotonic_time(millisecond)));
timeout(_) -> error(badarg).

%%% Stopping

-spec stop(server()) -> ok.
stop(Server) -> stop(Server, normal, infinity).

-spec stop(server(), term(), timeout()) -> ok.
stop(Server, Reason, Timeout) when ?is_timeout(Timeout) ->
    case locate(Server) of
        undefined -> exit(noproc);
        Pid -> soter_proc_lib:stop(Pid, Reason, Timeout)
    end.

%% @doc Runs the callback `terminate', if there is one, and reports an abnormal end.
-spec terminate(module(), term(), map(), list()) -> ok.
terminate(Mod, Reason, Status, States) ->
    try call_terminate(Mod, Reason, States) of
        _ -> report_abnormal(Mod, Reason, Status, States)
    catch
        throw:_ ->
            report_abnormal(Mod, Reason, Status, States);
        Class:Failure:Stack ->
            report(Mod, Failure, Status, States),
            erlang:raise(Class, Failure, Stack)
    end.

-spec call_terminate(module(), term(), list()) -> term().
call_terminate(Mod, Reason, [State]) ->
    erlang:function_exported(Mod, terminate, 2) andalso Mod:terminate(Reason, State);
call_terminate(Mod, Reason, [State, Data]) ->
    erlang:function_exported(Mod, terminate, 3) andalso Mod:terminate(Reason, State, Data).

-spec report_abnormal(module(), term(), map(), list()) -> ok.
report_abnormal(_, normal, _, _) -> ok;
report_abnormal(_, shutdown, _, _) -> ok;
report_abnormal(_, {shutdown, _}, _, _) -> ok;
report_abnormal(Mod, Reason, Status, States) -> report(Mod, Reason, Status, States).

%% @doc Runs the callback that formats the report of a failure. `Status' is for
%% `format_status/1', and `States' for `format_status/2'.
-spec report(module(), term(), map(), list()) -> ok.
report(Mod, Reason, Status, States) ->
    _ = case {erlang:function_exported(Mod, format_status, 1),
              erlang:function_exported(Mod, format_status, 2)} of
            {true, _} -> catch Mod:format_status(Status#{reason => Reason, log => []});
            {_, true} -> catch Mod:format_status(terminate, [get() | States]);
            _ -> ok
        end,
    ok.
