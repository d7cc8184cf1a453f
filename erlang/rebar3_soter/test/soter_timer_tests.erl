%% Conformance of the model of timer.
-module(soter_timer_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/1, agree/2]).

%% Each call makes one message reach the scenario's process, named target, when its timer expires.
once() ->
    [{send_after, [ring]}, {send_after, [self, ring]}, {send_after, [target, ring]},
     {send_after, [{target, node()}, ring]},
     {apply_after, [erlang, send, [target, ring]]}, {apply_after, [erlang, exit, [target, why]]},
     {apply_after, [timer, send, [target, ring]]}, {exit_after, [why]}, {exit_after, [self, why]}, {exit_after, [target, why]}].

repeated() ->
    [{send_interval, [ring]}, {send_interval, [self, ring]}, {send_interval, [target, ring]},
     {send_interval, [{target, node()}, ring]},
     {apply_interval, [erlang, send, [target, ring]]}]
    ++ [{apply_repeatedly, [erlang, send, [target, ring]]} || is_since(26)]
    ++ [{Apply, [fun() -> target ! ring end]} || is_since(27), Apply <- [apply_interval, apply_repeatedly]].

set({Function, Args}, Time) ->
    register(target, self()),
    apply(?timer, Function, [Time | [case Arg of self -> self(); _ -> Arg end || Arg <- Args]]).

is_since(Release) -> ?OTP_RELEASE >= Release.

next() -> receive Message -> Message end.

expires_test_() ->
    agree(fun({Call, Time}) ->
              ?step(begin
                        {ok, Timer} = set(Call, Time),
                        [next(), ?timer:cancel(Timer), ?timer:cancel(Timer)]
                    end)
          end,
          [{Call, Time} || Call <- once(), Time <- [0, 1]]).

cancelled_test_() ->
    agree(fun(Call) -> ?step(?timer:cancel(element(2, set(Call, ?HOUR)))) end, once() ++ repeated()).

%% In a process of its own, which takes the messages of later ticks with it.
repeats_test_() ->
    agree(fun(Call) ->
              {_, Ref} = spawn_monitor(fun() ->
                                           {ok, Timer} = set(Call, 1),
                                           exit([next(), next(), next(), ?timer:cancel(Timer)])
                                       end),
              soter_conformance:note(receive {'DOWN', Ref, _, _, Seen} -> Seen end)
          end,
          repeated()).

kills_test_() ->
    agree(fun(Call) ->
              spawn_link(fun() -> process_flag(trap_exit, true), set(Call, 1), ?timer:sleep(infinity) end),
              ?step(next())
          end,
          [{kill_after, []}, {kill_after, [self]}, {kill_after, [target]}]).

bad_arguments_test_() ->
    agree(fun({Call, Time}) -> ?step(set(Call, Time)) end,
          [{Call, Time} || Call <- [{sleep, []} | once() ++ repeated()], Time <- [-1, nonsense]]
          ++ [{{Send, [1, ring]}, 1} || Send <- [send_after, send_interval]]
          ++ [{{Apply, [1, 2, 3]}, 1} || Apply <- [apply_after, apply_interval]]
          ++ [{{cancel, []}, nonsense}]).

long_times_test_() ->
    agree(fun({Call, Time}) -> ?step(case set(Call, Time) of {ok, Timer} -> ?timer:cancel(Timer); Error -> Error end) end,
          [{Call, Time} || Call <- once() ++ repeated(), Time <- [1 bsl 33, 1 bsl 60]]).

long_sleep_test_() ->
    agree(fun() -> ?step(spawn_link(?timer, sleep, [1 bsl 40])) end).

unregistered_name_test_() ->
    agree(fun() -> ?step(?timer:send_after(0, nobody, ring)) end).
