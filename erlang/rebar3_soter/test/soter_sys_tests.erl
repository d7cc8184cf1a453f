%% Conformance of the models of the behaviours under OTP's own sys.
-module(soter_sys_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/2]).

-define(BEHAVIOURS, [gen_server, gen_statem, gen_event]).

trapping(Result) -> ?script(begin process_flag(trap_exit, true), Result end).

start(gen_server) ->
    element(2, ?step(?gen_server:start_link(?FULL, trapping({ok, first}), [])));
start(gen_statem) ->
    element(2, ?step(?gen_statem:start_link(?FULL, trapping({ok, a, first}), [])));
start(gen_event) ->
    {ok, Pid} = ?step(?gen_event:start_link()),
    [?step(?gen_event:add_handler(Pid, Key, ?script({ok, {handler, first}}))) || Key <- [?FULL, {?FULL, id}]],
    Pid;
start(supervisor) ->
    {ok, Pid} = ?step(?supervisor:start_link(?FULL, ?script({ok, {#{}, []}}))),
    %% This wakes it. A process that is suspended while it hibernates spins once it has a message.
    ?step(?supervisor:which_children(Pid)),
    Pid.

replace({Mod, Id, _}) -> {Mod, Id, {handler, second}};
replace({a, _}) -> {b, second};
replace(_) -> second.

suspend_test_() ->
    agree(fun({Behaviour, End}) ->
              Pid = start(Behaviour),
              [?step(sys:suspend(Pid)) || _ <- [running, suspended]],
              ?step(Pid ! held_back),
              ?step(case End of
                        resume -> [sys:resume(Pid), sys:resume(Pid)];
                        terminate -> sys:terminate(Pid, shutdown);
                        exit -> exit(Pid, shutdown)
                    end)
          end,
          [{Behaviour, End} || Behaviour <- [supervisor | ?BEHAVIOURS], End <- [resume, terminate, exit]]).

state_test_() ->
    agree(fun({Behaviour, Suspend, Replace}) ->
              Pid = start(Behaviour),
              ?step(Suspend andalso sys:suspend(Pid)),
              ?step(sys:get_state(Pid)),
              ?step(try sys:replace_state(Pid, Replace) catch error:{callback_failed, _, Why} -> Why end),
              ?step(Pid ! probe),
              ?step(sys:get_state(Pid, ?HOUR)),
              ?step(sys:resume(Pid))
          end,
          [{Behaviour, Suspend, Replace} || Behaviour <- ?BEHAVIOURS, Suspend <- [false, true],
                                            Replace <- [fun replace/1, fun erlang:exit/1]]).
