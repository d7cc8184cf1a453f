%% Conformance of the model of gen_statem: every result and action, and seeded
%% runs that mix them.
-module(soter_gen_statem_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/1, agree/2, await/1, pick/1]).

-define(ENTER, [handle_event_function, state_enter]).

timeout_types() -> [timeout, state_timeout, {timeout, x}, {timeout, y}].

timeouts() ->
    [0, ?HOUR, infinity]
    ++ [{Type, Time, ring} || Type <- timeout_types(), Time <- [0, ?HOUR, infinity, update]]
    ++ [{Type, cancel} || Type <- timeout_types()].

actions() ->
    [postpone, {postpone, true}, {postpone, false}, hibernate, {hibernate, true}, {hibernate, false},
     {change_callback_module, ?BARE}, {push_callback_module, ?BARE}, pop_callback_module,
     {state_timeout, 0, ring, []}, {state_timeout, 0, ring, {abs, false}},
     {state_timeout, infinity, ring, [{abs, true}]}, {state_timeout, 0, ring, [{abs, true}, {abs, false}]},
     nonsense, -1, {postpone, 1}, {hibernate, 1}, {reply, nobody, answer}, {next_event, nonsense, event},
     {nonsense, 0, ring}, {state_timeout, -1, ring}, {state_timeout, 0, ring, [nonsense]},
     {state_timeout, update, ring, []}, {nonsense, cancel}]
    ++ [{next_event, Type, event} || Type <- [internal, cast, info, {call, {self(), tag}} | timeout_types()]]
    ++ timeouts().

results() ->
    Actions = [{state_timeout, 0, ring}],
    [{next_state, a, new}, {next_state, b, new}, {next_state, a, new, Actions}, {next_state, b, new, Actions},
     {keep_state, new}, {keep_state, new, Actions}, keep_state_and_data, {keep_state_and_data, Actions},
     {repeat_state, new}, {repeat_state, new, Actions}, repeat_state_and_data, {repeat_state_and_data, Actions},
     stop, {stop, why}, {stop, shutdown, new}, {stop_and_reply, why, []}, {stop_and_reply, normal, [], new},
     {stop_and_reply, why, nonsense}, nonsense].

scripts() ->
    [?script(Result) || Result <- results()] ++ [?script(throw(Result)) || Result <- results()]
    ++ [?script(erlang:Class(Reason)) || Class <- [exit, error], Reason <- [normal, why]].

start(Mode) -> start(Mode, []).

start(Mode, Actions) ->
    Init = ?script(begin put(mode, Mode), {ok, a, initial, Actions} end),
    {ok, Pid} = ?step(?gen_statem:start_link(?FULL, Init, [])),
    Pid.

%% A script that does nothing when its event is retried.
once(Script) ->
    Key = make_ref(),
    ?script(case put(Key, done) of undefined -> Script(); done -> keep_state_and_data end).

%% Shows the state and data, and retries what has been postponed.
probe(Pid) -> ?step(?gen_statem:cast(Pid, ?script({next_state, b, probed}))).

%% Changes state, with a script for the enter call.
enter(Script) -> ?script(begin put(enter, Script), {next_state, b, moved} end).

event_results_test_() ->
    agree(fun({Mode, Script}) ->
              Pid = start(Mode),
              ?step(Pid ! Script),
              probe(Pid)
          end,
          [{Mode, Script} || Mode <- [state_functions, ?ENTER], Script <- scripts()]).

enter_results_test_() ->
    agree(fun({Mode, Script}) ->
              Pid = start([state_enter, Mode]),
              ?step(Pid ! enter(Script)),
              probe(Pid)
          end,
          [{Mode, Script} || Mode <- [state_functions, handle_event_function], Script <- scripts()]).

actions_test_() ->
    agree(fun({init, Action}) ->
                  probe(start(?ENTER, Action));
             ({Where, Action}) ->
                  Pid = start(?ENTER),
                  Script = once(?script({keep_state, new, [Action]})),
                  ?step(Pid ! case Where of event -> Script; enter -> enter(Script) end),
                  probe(Pid)
          end,
          [{Where, Action} || Where <- [init, event, enter], Action <- actions()]).

callback_modes_test_() ->
    agree(fun(Mode) -> probe(start(Mode)) end,
          [[state_functions], [state_functions, handle_event_function], [], [state_enter], nonsense,
           ?script(throw(?ENTER)), ?script(error(why))]).

missing_state_function_test_() ->
    agree(fun() ->
              Pid = start(state_functions),
              ?step(Pid ! ?script({next_state, nowhere, new})),
              probe(Pid)
          end).

replies_test_() ->
    Reply = fun() -> {reply, get(from), answer} end,
    agree(fun({Script, Timeout}) -> ?step(?gen_statem:call(start(?ENTER), Script, Timeout)) end,
          [{Script, Timeout}
           || Timeout <- [infinity, {clean_timeout, ?HOUR}, {dirty_timeout, ?HOUR}, {nonsense, 1}],
              Script <- [?script({keep_state_and_data, Reply()}),
                         ?script({keep_state_and_data, [Reply(), nonsense]}),
                         ?script({stop_and_reply, normal, Reply()}),
                         ?script({stop_and_reply, why, [Reply()], new}),
                         ?script(begin ?gen_statem:reply(Reply()), keep_state_and_data end),
                         ?script(begin ?gen_statem:reply([Reply()]), keep_state_and_data end),
                         enter(?script({keep_state_and_data, [Reply()]}))]]).

responses_without_a_time_test_() ->
    agree(fun(Wait) ->
              Script = ?script({keep_state_and_data, {reply, get(from), answer}}),
              ?step(?gen_statem:Wait(?gen_statem:send_request(start(?ENTER), Script)))
          end,
          [wait_response, receive_response]).

enter_loop_with_actions_test_() ->
    agree(fun(Name) ->
              Args = [?FULL, [], a, initial | Name] ++ [[{next_event, internal, event}]],
              Body = fun() -> register(server, self()), apply(?gen_statem, enter_loop, Args) end,
              probe(?step(?proc_lib:spawn_link(Body)))
          end,
          [[], [{local, server}]]).

timeouts_expire_test_() ->
    agree(fun({Type, Abs}) ->
              Pid = start(?ENTER),
              Time = case Abs of true -> erlang:monotonic_time(millisecond); false -> 1 end,
              ?step(begin
                        Pid ! ?script({keep_state_and_data, [{Type, Time, ring, {abs, Abs}}]}),
                        await({Pid, {'_', Type, ring, '_', '_'}})
                    end)
          end,
          [{Type, Abs} || Type <- timeout_types(), Abs <- [true, false]]).

%% The timer's message is in the mailbox by the time that Result is returned.
expired_timeout_is_cancelled_test_() ->
    agree(fun({Type, Result}) ->
              Pid = start(?ENTER),
              Late = ?script(begin await_mail(), Result end),
              ?step(begin
                        Pid ! ?script({keep_state_and_data, [{Type, 1, ring}, {next_event, internal, Late}]}),
                        await(mail)
                    end)
          end,
          [{Type, Result}
           || Type <- timeout_types(),
              Result <- [keep_state_and_data, {next_state, b, new}, {keep_state_and_data, [{Type, cancel}]},
                         {keep_state_and_data, [{Type, update, changed}]},
                         {keep_state_and_data, [{Type, ?HOUR, later}]}]]).

await_mail() ->
    case process_info(self(), message_queue_len) of
        {_, 0} -> timer:sleep(1), await_mail();
        _ -> soter_conformance:note(mail)
    end.

random_runs_test_() ->
    agree(fun(Seed) ->
              rand:seed(exsss, Seed),
              Pid = start(pick([state_functions, ?ENTER])),
              [?step(Pid ! random_script(2)) || _ <- lists:seq(1, 8)]
          end,
          lists:seq(1, 150)).

random_script(0) ->
    event;
random_script(Depth) ->
    Result = pick([{next_state, a, Depth}, {next_state, b, Depth}, {keep_state, Depth}, {repeat_state, Depth}]),
    Actions = [random_action(Depth) || _ <- lists:seq(1, pick([0, 1, 2, 3, 4]))],
    Enter = {pick([keep_state, keep_state, repeat_state]), entered, [pick(timeouts())]},
    once(?script(begin put(enter, ?script(Enter)), erlang:append_element(Result, Actions) end)).

random_action(Depth) ->
    case pick([postpone, event, timeout, script]) of
        postpone -> pick([postpone, postpone, {postpone, false}]);
        event -> {next_event, pick([internal, cast]), {rand:uniform(1000), event}};
        timeout -> pick(timeouts());
        script -> pick([{next_event, internal, random_script(Depth - 1)},
                        {pick(timeout_types()), 0, random_script(Depth - 1)}])
    end.
