%% Conformance of the model of gen_server: every result of every callback.
-module(soter_gen_server_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/1, agree/2, await/1]).

nexts() -> [infinity, ?HOUR, 0, hibernate, {continue, step}, -1, nonsense | actions()].

%% These are results from OTP 28, and bad ones before.
actions() ->
    [{timeout, 0, tick}, {hibernate, 0, tick}, {timeout, ?HOUR, tick}, {hibernate, infinity, tick},
     {timeout, -1, tick}, {timeout, 0, {'$gen_cast', tick}}, {timeout, 0, tick, {abs, false}},
     {timeout, 1 bsl 40, tick, [{abs, false}, {abs, true}]}, {timeout, 0, tick, [nonsense]}].

%% Those of handle_call/3, which the other callbacks may not all return.
results() ->
    [{reply, answer, new}, {noreply, new}, nonsense, {stop, why, answer, new}, {stop, normal, answer, new},
     {stop, why, answer, ?script(exit(in_terminate))}]
    ++ [{reply, answer, new, Next} || Next <- nexts()]
    ++ [{noreply, new, Next} || Next <- nexts()]
    ++ [{stop, Reason, new} || Reason <- [normal, shutdown, {shutdown, why}, why]].

outcomes() ->
    [{How, Result} || How <- [return, throw], Result <- results()]
    ++ [{Class, Reason} || Class <- [exit, error], Reason <- [normal, why]].

script({return, Result}) -> ?script(Result);
script({Class, Reason}) -> ?script(erlang:Class(Reason)).

start(Mod) ->
    {ok, Pid} = ?step(?gen_server:start_link(Mod, none, [])),
    Pid.

deliver(call, Pid, Script) -> ?gen_server:send_request(Pid, Script);
deliver(cast, Pid, Script) -> ?gen_server:cast(Pid, Script);
deliver(info, Pid, Script) -> Pid ! Script;
deliver(continue, Pid, Script) -> Pid ! ?script({noreply, continuing, {continue, Script}}).

callback_results_test_() ->
    agree(fun({Kind, Outcome}) ->
              Pid = start(?FULL),
              ?step(deliver(Kind, Pid, script(Outcome))),
              ?step(?gen_server:call(Pid, state))
          end,
          [{Kind, Outcome} || Kind <- [call, cast, info, continue], Outcome <- outcomes()]).

init_results_test_() ->
    agree(fun(Next) ->
              ?step(?gen_server:start_link({local, server}, ?FULL, ?script({ok, first, Next}), [])),
              ?step(?gen_server:call(server, state))
          end,
          nexts()).

enter_loop_test_() ->
    agree(fun(Extra) ->
              ?step(?proc_lib:spawn_link(fun() ->
                                             register(server, self()),
                                             apply(?gen_server, enter_loop, [?FULL, [], first | Extra])
                                         end)),
              ?step(?gen_server:call(server, state))
          end,
          [Name ++ [Next] || Name <- [[], [{local, server}]], Next <- nexts()]).

timeout_expires_test_() ->
    agree(fun() ->
              Pid = start(?FULL),
              ?step(begin Pid ! ?script({noreply, idle, 1}), await({Pid, {handle_info, timeout, idle}}) end)
          end).

-if(?OTP_RELEASE >= 28).
timer_expires_test_() ->
    agree(fun(Action) ->
              Pid = start(?FULL),
              ?step(begin Pid ! ?script({noreply, idle, Action}), await({Pid, {handle_info, tick, idle}}) end)
          end,
          [{timeout, 1, tick}, {hibernate, 1, tick}, {timeout, erlang:monotonic_time(millisecond), tick, {abs, true}}]).

%% The timer expires while the server is suspended. Its message counts only if it comes first.
timer_and_message_queue_up_test_() ->
    agree(fun(First) ->
              Pid = start(?FULL),
              Tell = fun() -> self() ! {system, {nobody, tag}, suspend}, First andalso (self() ! early) end,
              Pid ! ?script(begin Tell(), {noreply, idle, {timeout, 1, tick}} end),
              ?step(begin timer:sleep(30), Pid ! late end),
              ?step(sys:resume(Pid))
          end,
          [true, false]).
-endif.

queued_message_comes_after_continue_and_before_timeout_test_() ->
    agree(fun(Next) ->
              ?step(start(?FULL) ! ?script(begin self() ! queued, {noreply, new, Next} end))
          end,
          [0, {continue, step}, {timeout, 0, tick}]).

abcast_test_() ->
    agree(fun() ->
              ?step(?gen_server:start_link({local, server}, ?FULL, none, [])),
              [?step(?gen_server:abcast(Name, hello)) || Name <- [server, nobody]],
              ?step(?gen_server:abcast([node(), node()], server, twice))
          end).

missing_callbacks_test_() ->
    agree(fun(Result) ->
              Pid = start(?BARE),
              ?step(Pid ! unexpected),
              ?step(?gen_server:cast(Pid, ?script(Result))),
              ?step(?gen_server:call(Pid, state))
          end,
          [{noreply, new, 0}, {noreply, new, {continue, step}}, {stop, why, new}]).

exit_of_another_process_test_() ->
    agree(fun(Trap) ->
              Pid = start(?FULL),
              ?step(Pid ! ?script(begin
                                      process_flag(trap_exit, Trap),
                                      spawn_link(erlang, exit, [why]),
                                      {noreply, linked}
                                  end))
          end,
          [true, false]).
