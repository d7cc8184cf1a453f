%% @doc Model of the functions of `timer' that wait or set a timer. The others
%% only compute, and their real code is analysed.
%%
%% Where OTP asks its timer server, the model starts one process for the timer.
-module(soter_timer).

-include("soter_model.hrl").

-soter_model(partial).

-export([sleep/1, send_after/2, send_after/3, apply_after/4,
         exit_after/2, exit_after/3, kill_after/1, kill_after/2,
         send_interval/2, send_interval/3, apply_interval/4, cancel/1, start/0]).

-if(?OTP_RELEASE >= 26).
-export([apply_repeatedly/4]).
-endif.
-if(?OTP_RELEASE >= 27).
-export([apply_after/2, apply_after/3, apply_interval/2, apply_interval/3,
         apply_repeatedly/2, apply_repeatedly/3]).
-endif.

-type timer() :: {instant | send_local, reference()} | {once | interval, pid()}.
-type set() :: {ok, timer()} | {error, badarg}.
-type action() :: fun(() -> term()).
%% A call that must end before the next one starts.
-type repeatedly() :: {repeatedly, module(), atom(), list()}.

-define(LONGEST_WAIT, 16#ffffffff).
%% The VM refuses a timer that would outlast it, and it lasts over 250 years.
-define(SURELY_ACCEPTED, (1 bsl 42)).
-define(is_time(T), (is_integer(T) andalso T >= 0)).
-define(is_name(N),
        (is_atom(N) orelse (tuple_size(N) =:= 2 andalso is_atom(element(1, N)) andalso is_atom(element(2, N))))).
-define(is_mfa(M, F, A), (is_atom(M) andalso is_atom(F) andalso is_list(A))).

-spec start() -> ok.
start() -> ok.

-spec sleep(timeout()) -> ok.
sleep(Time) when is_integer(Time), Time > ?LONGEST_WAIT ->
    receive after ?LONGEST_WAIT -> ok end;
sleep(Time) ->
    receive after Time -> ok end.

-spec send_after(term(), term()) -> set().
send_after(Time, Message) -> send_after(Time, self(), Message).

-spec send_after(term(), term(), term()) -> set().
send_after(0, To, Message) when is_pid(To); ?is_name(To) ->
    To ! Message,
    {ok, {instant, make_ref()}};
send_after(Time, To, Message) when ?is_time(Time), is_pid(To) ->
    {ok, {send_local, erlang:send_after(Time, To, Message)}};
send_after(Time, To, Message) when ?is_name(To) ->
    once(Time, fun() -> catch To ! Message end);
send_after(_, _, _) ->
    {error, badarg}.

-spec apply_after(term(), term(), term(), term()) -> set().
apply_after(Time, M, F, A) when ?is_mfa(M, F, A) -> once(Time, application(M, F, A));
apply_after(_, _, _, _) -> {error, badarg}.

-spec exit_after(term(), term()) -> set().
exit_after(Time, Reason) -> exit_after(Time, self(), Reason).

-spec exit_after(term(), term(), term()) -> set().
exit_after(Time, Target, Reason) -> once(Time, signal(Target, Reason)).

-spec kill_after(term()) -> set().
kill_after(Time) -> exit_after(Time, self(), kill).

-spec kill_after(term(), term()) -> set().
kill_after(Time, Target) -> exit_after(Time, Target, kill).

-spec send_interval(term(), term()) -> set().
send_interval(Time, Message) -> send_interval(Time, self(), Message).

-spec send_interval(term(), term(), term()) -> set().
send_interval(Time, To, Message) when is_pid(To); ?is_name(To) ->
    interval(Time, To, fun() -> catch To ! Message end);
send_interval(_, _, _) ->
    {error, badarg}.

-spec apply_interval(term(), term(), term(), term()) -> set().
apply_interval(Time, M, F, A) when ?is_mfa(M, F, A) -> interval(Time, self(), application(M, F, A));
apply_interval(_, _, _, _) -> {error, badarg}.

-if(?OTP_RELEASE >= 26).
-spec apply_repeatedly(term(), term(), term(), term()) -> set().
apply_repeatedly(Time, M, F, A) when ?is_mfa(M, F, A) -> interval(Time, self(), {repeatedly, M, F, A});
apply_repeatedly(_, _, _, _) -> {error, badarg}.
-endif.

-if(?OTP_RELEASE >= 27).
-spec apply_after(term(), term()) -> set().
apply_after(Time, Fun) -> apply_after(Time, Fun, []).

-spec apply_after(term(), term(), term()) -> set().
apply_after(Time, Fun, Args) when is_function(Fun, length(Args)) ->
    apply_after(Time, erlang, apply, [Fun, Args]);
apply_after(_, _, _) ->
    {error, badarg}.

-spec apply_interval(term(), term()) -> set().
apply_interval(Time, Fun) -> apply_interval(Time, Fun, []).

-spec apply_interval(term(), term(), term()) -> set().
apply_interval(Time, Fun, Args) when is_function(Fun, length(Args)) ->
    apply_interval(Time, erlang, apply, [Fun, Args]);
apply_interval(_, _, _) ->
    {error, badarg}.

-spec apply_repeatedly(term(), term()) -> set().
apply_repeatedly(Time, Fun) -> apply_repeatedly(Time, Fun, []).

-spec apply_repeatedly(term(), term(), term()) -> set().
apply_repeatedly(Time, Fun, Args) when is_function(Fun, length(Args)) ->
    apply_repeatedly(Time, erlang, apply, [Fun, Args]);
apply_repeatedly(_, _, _) ->
    {error, badarg}.
-endif.

%% What a timer has sent stays. From OTP 26 an interval has a process of its own,
%% which may still act after this has returned.
-spec cancel(term()) -> {ok, cancel} | {error, badarg}.
cancel({instant, Ref}) when is_reference(Ref) ->
    {ok, cancel};
cancel({send_local, Ref}) when is_reference(Ref) ->
    _ = erlang:cancel_timer(Ref),
    {ok, cancel};
cancel({interval, Pid}) when is_pid(Pid), ?OTP_RELEASE >= 26 ->
    Pid ! cancel,
    answer({ok, cancel});
cancel({Kind, Pid}) when Kind =:= once orelse Kind =:= interval, is_pid(Pid) ->
    Ref = monitor(process, Pid),
    Pid ! cancel,
    receive {'DOWN', Ref, process, _, _} -> {ok, cancel} end;
cancel(_) ->
    {error, badarg}.

%%% Timer processes

-spec application(module(), atom(), list()) -> action().
application(erlang, exit, [Target, Reason]) -> signal(Target, Reason);
application(timer, send, [To, Message]) -> fun() -> catch To ! Message end;
application(M, F, A) -> fun() -> catch spawn(M, F, A) end.

-spec signal(term(), term()) -> action().
signal(Name, Reason) when is_atom(Name) -> fun() -> catch send_exit(whereis(Name), Reason) end;
signal(Pid, Reason) -> fun() -> is_pid(Pid) andalso send_exit(Pid, Reason) end.

%% A process that traps the signal sees the timer server as its sender, and that
%% belongs to the outside world.
-spec send_exit(pid() | undefined, term()) -> term().
send_exit(Pid, Reason) ->
    case is_pid(Pid) andalso Reason =/= kill andalso soter:perhaps() of
        true -> Pid ! {'EXIT', soter:any(pid), Reason};
        false -> exit(Pid, Reason)
    end.

-spec once(term(), action()) -> set().
once(0, Action) ->
    _ = Action(),
    {ok, {instant, make_ref()}};
once(Time, Action) when ?is_time(Time) ->
    case is_refused(Time) of
        true -> answer({error, badarg});
        false -> answer({ok, {once, spawn(fun() -> receive cancel -> ok after wait(Time) -> Action() end end)}})
    end;
once(_, _) ->
    {error, badarg}.

-spec interval(term(), pid() | atom() | {atom(), node()}, action() | repeatedly()) -> set().
interval(Time, Owner, Action) when ?is_time(Time) ->
    case ?OTP_RELEASE < 26 andalso is_refused(Time) of
        true -> answer({error, badarg});
        false -> answer({ok, {interval, spawn(fun() -> tick(wait(Time), monitor(process, Owner), Action) end)}})
    end;
interval(_, _, _) ->
    {error, badarg}.

-spec is_refused(non_neg_integer()) -> boolean().
is_refused(Time) -> Time > ?SURELY_ACCEPTED andalso not soter:perhaps().

-spec wait(non_neg_integer()) -> non_neg_integer().
wait(Time) when Time > ?LONGEST_WAIT -> ?LONGEST_WAIT;
wait(Time) -> Time.

-spec tick(non_neg_integer(), reference(), action() | repeatedly()) -> ok.
tick(Time, Owner, Action) ->
    receive
        cancel -> ok;
        {'DOWN', Owner, process, _, _} -> ok
    after Time ->
        _ = act(Action),
        tick(Time, Owner, Action)
    end.

-spec act(action() | repeatedly()) -> term().
-if(?OTP_RELEASE >= 26).
act({repeatedly, M, F, A}) when {M, F} =:= {erlang, exit}; {M, F} =:= {timer, send} ->
    (application(M, F, A))();
act({repeatedly, M, F, A}) ->
    {_, Ref} = spawn_monitor(M, F, A),
    receive {'DOWN', Ref, process, _, _} -> ok end;
act(Action) ->
    Action().
-else.
act(Action) -> Action().
-endif.

%% The timer server's reply passes through the caller's mailbox, where a bound
%% on that mailbox must count it.
-spec answer(Reply) -> Reply.
answer(Reply) ->
    self() ! '$timer_set',
    receive '$timer_set' -> Reply end.
