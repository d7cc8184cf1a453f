%% Conformance of the model of supervisor.
-module(soter_supervisor_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-export([start_child/1, start_child/2]).

-import(soter_conformance, [agree/1, agree/2, note/1, pick/1, clock/1]).

-define(ORDERED, [one_for_one, one_for_all, rest_for_one]).
-define(RESTARTS, [permanent, transient, temporary]).

%%% Children

%% A child is registered under its id. Its successive starts go as Plan says, and then well.
start_child(Id) -> start_child(Id, []).

start_child(Id, Plan) ->
    {How, Later} = case get({plan, Id}) of
                       undefined -> next(Plan);
                       Rest -> next(Rest)
                   end,
    put({plan, Id}, Later),
    note({start, Id, How}),
    case How of
        ok -> {ok, spawn_child(Id, obedient)};
        stubborn -> {ok, spawn_child(Id, stubborn)};
        info -> {ok, spawn_child(Id, obedient), info};
        {raise, Class} -> erlang:Class(why);
        Result -> Result
    end.

next([]) -> {ok, []};
next([How | Later]) -> {How, Later}.

spawn_child(Id, Temper) ->
    Parent = self(),
    Pid = spawn_link(fun() -> process_flag(trap_exit, true), Parent ! ready, child(Id, Temper) end),
    register(Id, Pid),
    receive ready -> Pid end.

%% The children of a simple_one_for_one supervisor stop in no set order, and so note nothing.
child(Id, Temper) ->
    receive
        {'EXIT', _, _} when Temper =:= stubborn -> child(Id, Temper);
        {'EXIT', _, Reason} when Id =:= x; Id =:= y -> exit(Reason);
        {'EXIT', _, Reason} -> note({stop, Id, Reason}), exit(Reason);
        {exit, Reason} -> exit(Reason)
    end.

spec(Id) -> spec(Id, [], #{}).

spec(Id, Plan, Fields) -> Fields#{id => Id, start => {?MODULE, start_child, [Id, Plan]}}.

template(Fields) -> Fields#{id => template, start => {?MODULE, start_child, []}}.

plans() -> [ok, info, ignore, {error, why}, {error, {already_started, none}}, nonsense,
            {raise, exit}, {raise, error}, {raise, throw}].

%%% Scenarios

start(Flags, Specs) -> start(Flags, Specs, true).

%% Quick says whether all restarts fall into one period.
start(Flags, Specs, Quick) ->
    Init = ?script(begin clock(Quick), {ok, {Flags, Specs}} end),
    ?step(?supervisor:start_link({local, sup}, ?FULL, Init)).

patient(Strategy) -> #{strategy => Strategy, intensity => 100, period => 3600}.

probe() ->
    ?step(?supervisor:which_children(sup)),
    ?step(?supervisor:count_children(sup)).

%% Without the order of the children, which is not defined under simple_one_for_one.
probe_simple() ->
    ?step(lists:sort([{Id, process_info(Pid, registered_name), Type, Mods}
                      || {Id, Pid, Type, Mods} <- ?supervisor:which_children(sup)])),
    ?step(?supervisor:count_children(sup)).

stop() -> ?step(exit(whereis(sup), shutdown)).

init_results_test_() ->
    Flags = [#{}, {one_for_all, 0, 1}, nonsense, #{strategy => nonsense}, #{intensity => -1}, #{period => 0},
             #{auto_shutdown => nonsense}, #{strategy => simple_one_for_one},
             #{hibernate_after => never}, #{hibernate_after => 0}, #{hibernate_after => -1, period => 0},
             #{strategy => simple_one_for_one, auto_shutdown => any_significant}],
    agree(fun(Init) -> ?step(?supervisor:start_link(?FULL, Init)) end,
          [?script(ignore), ?script(nonsense), ?script(exit(why)), ?script(error(why)),
           ?script(throw(ignore)), ?script(throw({stop, why})), ?script(throw(nonsense))
           | [?script({ok, {F, []}}) || F <- Flags]]).

child_specs_test_() ->
    Fields = [#{restart => nonsense}, #{shutdown => -1}, #{shutdown => 0}, #{type => nonsense},
              #{type => supervisor}, #{modules => dynamic}, #{modules => nonsense}, #{modules => [1]},
              #{significant => nonsense}, #{significant => true}, #{significant => true, restart => transient},
              #{restart => temporary}],
    agree(fun(Spec) ->
              ?step(?supervisor:check_childspecs(Spec)),
              ?step(?supervisor:check_childspecs([Spec, Spec])),
              ?step(?supervisor:check_childspecs([spec(a), Spec, spec(a)])),
              [?step(?supervisor:check_childspecs([Spec], Auto)) || Auto <- [never, any_significant, nonsense]],
              start(#{}, [Spec]),
              ?step(?supervisor:get_childspec(sup, a)),
              ?step(?supervisor:terminate_child(sup, a)),
              ?step(?supervisor:delete_child(sup, a)),
              ?step(?supervisor:start_child(sup, Spec)),
              ?step(?supervisor:get_childspec(sup, a))
          end,
          [nonsense, #{}, #{id => a}, #{id => a, start => nonsense},
           {a, {?MODULE, start_child, [a]}, transient, 1000, worker, [?MODULE]}
           | [spec(a, [], F) || F <- Fields]]).

start_results_test_() ->
    agree(fun({When, Restart, How}) ->
              Spec = spec(b, [How], #{restart => Restart}),
              case When of
                  init -> start(#{}, [spec(a), Spec, spec(c)]);
                  later -> start(#{}, [spec(a)]), ?step(?supervisor:start_child(sup, Spec))
              end,
              probe(),
              ?step(?supervisor:start_child(sup, Spec))
          end,
          [{When, Restart, How} || When <- [init, later], Restart <- [permanent, temporary], How <- plans()]).

child_ends_test_() ->
    agree(fun({Strategy, Restart, Reason}) ->
              start(patient(Strategy), [spec(a), spec(b, [], #{restart => Restart}),
                                        spec(c, [], #{restart => temporary}), spec(d)]),
              ?step(b ! {exit, Reason}),
              probe(),
              stop()
          end,
          [{Strategy, Restart, Reason} || Strategy <- ?ORDERED, Restart <- ?RESTARTS,
                                          Reason <- [normal, shutdown, {shutdown, why}, why]]).

restart_results_test_() ->
    agree(fun({Strategy, Failing, How}) ->
              start(patient(Strategy), [spec(Id, [ok | [How || Id =:= Failing]], #{}) || Id <- [a, b, c]]),
              ?step(b ! {exit, why}),
              probe()
          end,
          [{Strategy, Failing, How} || Strategy <- ?ORDERED, Failing <- [a, b, c], How <- plans()]).

%% The request is queued before the supervisor's own message to try again.
request_while_restarting_test_() ->
    agree(fun(Request) ->
              {ok, Sup} = start(patient(one_for_one), [spec(a, [ok, {error, why}], #{})]),
              erlang:suspend_process(Sup),
              Ref = monitor(process, a),
              a ! {exit, why},
              receive {'DOWN', Ref, _, _, _} -> await_mail(Sup) end,
              ?gen_server:send_request(Sup, Request),
              ?step(erlang:resume_process(Sup)),
              probe()
          end,
          [which_children, count_children, {restart_child, a}, {delete_child, a}, {terminate_child, a},
           {start_child, spec(a)}]).

await_mail(Pid) ->
    process_info(Pid, message_queue_len) =/= {message_queue_len, 0} orelse await_mail(Pid).

gives_up_test_() ->
    agree(fun({Strategy, Intensity, Plan}) ->
              start(#{strategy => Strategy, intensity => Intensity, period => 3600}, [spec(a), spec(b, Plan, #{})]),
              [?step(b ! {exit, why}) || _ <- lists:seq(0, Intensity)],
              probe()
          end,
          [{Strategy, Intensity, Plan} || Strategy <- ?ORDERED, Intensity <- [0, 1, 2],
                                          Plan <- [[], [ok, nonsense, nonsense, nonsense]]]).

restarts_are_forgotten_test_() ->
    agree(fun() ->
              start(#{intensity => 1, period => 1}, [spec(a)], false),
              ?step(a ! {exit, why}),
              timer:sleep(2000),
              ?step(a ! {exit, why}),
              probe()
          end).

shutdown_test_() ->
    agree(fun({Strategy, Temper, Shutdown}) ->
              Fields = #{shutdown => Shutdown},
              {ok, Sup} = case Strategy of
                              one_for_one -> start(#{}, [spec(x, [Temper], Fields)]);
                              _ -> start(patient(Strategy), [template(Fields)])
                          end,
              Strategy =:= one_for_one orelse ?step(?supervisor:start_child(sup, [x, [Temper]])),
              %% In a step of its own, or the shutdown could overtake the monitor.
              Ref = ?step(monitor(process, x)),
              ?step(begin
                        exit(Sup, shutdown),
                        [receive {'DOWN', Ref, _, _, Child} -> Child end, receive {'EXIT', Sup, Own} -> Own end]
                    end)
          end,
          [{Strategy, Temper, Shutdown}
           || Strategy <- [one_for_one, simple_one_for_one],
              {Temper, Shutdown} <- [{ok, brutal_kill}, {ok, ?HOUR}, {ok, infinity}, {stubborn, 0}, {stubborn, 1}]]).

auto_shutdown_test_() ->
    agree(fun({Strategy, Auto, Restart, Reason}) ->
              Fields = #{restart => Restart, significant => true},
              Flags = (patient(Strategy))#{auto_shutdown => Auto},
              case Strategy of
                  simple_one_for_one ->
                      start(Flags, [template(Fields)]),
                      [?step(?supervisor:start_child(sup, [Id])) || Id <- [x, y]];
                  _ ->
                      start(Flags, [spec(a), spec(x, [], Fields), spec(y, [], Fields)])
              end,
              [?step(Id ! {exit, Reason}) || Id <- [x, y]]
          end,
          [{Strategy, Auto, Restart, Reason}
           || Strategy <- [one_for_one, one_for_all, simple_one_for_one], Auto <- [any_significant, all_significant],
              Restart <- [transient, temporary], Reason <- [normal, why]]).

simple_starts_test_() ->
    agree(fun({Restart, Plan, Reason}) ->
              start(patient(simple_one_for_one), [template(#{restart => Restart})]),
              ?step(?supervisor:start_child(sup, [y])),
              ?step(?supervisor:start_child(sup, [x, Plan])),
              ?step(x ! {exit, Reason}),
              probe_simple(),
              stop(),
              ?step([whereis(x), whereis(y)])
          end,
          [{Restart, Plan, Reason} || Restart <- ?RESTARTS, Reason <- [normal, why],
                                      Plan <- [[ok, info], [ok, nonsense] | [[How] || How <- plans()]]]).

simple_requests_test_() ->
    agree(fun(Request) ->
              start(patient(simple_one_for_one), [template(#{type => supervisor})]),
              {ok, Pid} = ?step(?supervisor:start_child(sup, [a])),
              [?step(?supervisor:Request(sup, Child)) || Child <- [template, other, self(), Pid, Pid]],
              probe_simple()
          end,
          [terminate_child, restart_child, delete_child, get_childspec]).

simple_restart_is_ignored_test_() ->
    agree(fun() ->
              start(patient(simple_one_for_one), [template(#{})]),
              ?step(?supervisor:start_child(sup, [x, [ok, ignore]])),
              ?step(x ! {exit, why}),
              probe(),
              stop()
          end).

%% The clients that the model lacks are OTP's own.
-if(?OTP_RELEASE >= 28).
which_child_test_() ->
    agree(fun({Strategy, Specs, Child}) ->
              start(patient(Strategy), Specs),
              {ok, Pid} = ?step(?supervisor:start_child(sup, Child)),
              [?step(supervisor:which_child(sup, Id)) || Id <- [a, b, Pid, self()]]
          end,
          [{one_for_one, [], spec(a)}, {simple_one_for_one, [template(#{})], [a]}]).
-endif.

unknown_request_test_() ->
    agree(fun({Strategy, Send, Request}) ->
              start(patient(Strategy), [spec(a)]),
              ?step(?gen_server:Send(sup, Request))
          end,
          [{Strategy, Send, Request} || Strategy <- [one_for_one, simple_one_for_one], Send <- [call, cast],
                                        Request <- [nonsense, {nonsense, a}, {nonsense, b}]]).

random_runs_test_() ->
    agree(fun(Seed) ->
              rand:seed(exsss, Seed),
              start(patient(pick(?ORDERED)), [random_spec(Id, [ok]) || Id <- [a, b, c]]),
              [begin ?step(random_request(pick([a, b, c, d]))), probe() end || _ <- lists:seq(1, 10)],
              stop()
          end,
          lists:seq(1, 80)).

random_spec(Id, First) ->
    spec(Id, First ++ [pick([ok, ok, info, ignore, nonsense]) || _ <- [1, 2, 3]], #{restart => pick(?RESTARTS)}).

random_request(Id) ->
    case pick([exit, exit, start_child, terminate_child, restart_child, delete_child, get_childspec, info]) of
        exit -> Id ! {exit, pick([normal, why])};
        info -> sup ! unexpected;
        start_child -> ?supervisor:start_child(sup, random_spec(Id, []));
        Request -> ?supervisor:Request(sup, Id)
    end.
