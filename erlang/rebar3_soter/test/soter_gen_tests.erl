%% Conformance of what gen_server and gen_statem share: starts, names, calls,
%% requests and stops.
-module(soter_gen_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-export([init/1]).

-import(soter_conformance, [agree/2, module/1, note/1]).

both(Scenario) -> agree(fun(Behaviour) -> Scenario(module(Behaviour), Behaviour) end, [gen_server, gen_statem]).

both(Scenario, Cases) ->
    agree(fun({Behaviour, Case}) -> Scenario(module(Behaviour), Behaviour, Case) end,
          [{Behaviour, Case} || Behaviour <- [gen_server, gen_statem], Case <- Cases]).

%% The results that mean the same in each behaviour.
ready(gen_server, State) -> {ok, State};
ready(gen_statem, Data) -> {ok, a, Data}.

silence(gen_server) -> {noreply, silent};
silence(gen_statem) -> {keep_state, silent}.

answer(Gen, Behaviour, Reply) -> ?script(begin Gen:reply(get(from), Reply), silence(Behaviour) end).

trapping(Behaviour) -> ?script(begin process_flag(trap_exit, true), ready(Behaviour, initial) end).

start(Gen, Behaviour) ->
    {ok, Pid} = ?step(Gen:start_link({local, server}, ?FULL, trapping(Behaviour), [])),
    Pid.

init_results_test_() ->
    Results = [ready, ?script(ignore), ?script({stop, normal}), ?script({stop, why}),
               ?script({error, why}), ?script(nonsense), ?script(throw(ignore)),
               ?script(exit(normal)), ?script(exit(why)), ?script(error(why)),
               ?script(exit(self(), kill))],
    both(fun(Gen, Behaviour, {Start, Name, Result}) ->
             Script = case Result of ready -> ?script(throw(ready(Behaviour, 1))); _ -> Result end,
             ?step(apply(Gen, Start, Name ++ [?FULL, Script, []])),
             ?step(whereis(server))
         end,
         [{Start, Name, Result} || Start <- [start, start_link, start_monitor],
                                   Name <- [[], [{local, server}], [{via, ?FULL, server}]],
                                   Result <- Results]).

name_is_taken_before_init_test_() ->
    both(fun(Gen, Behaviour, Name) ->
             Init = ?script(begin note(whereis(server)), ready(Behaviour, 1) end),
             [?step(Gen:Start(Name, ?FULL, Init, [])) || Start <- [start, start, start_link, start_monitor]]
         end,
         [{local, server}, {via, ?FULL, server}]).

name_cannot_be_registered_test_() ->
    both(fun(Gen, _, Start) -> ?step(Gen:Start({local, undefined}, ?FULL, none, [])) end,
         [start, start_link, start_monitor]).

start_times_out_test_() ->
    both(fun(Gen, _, Start) ->
             %% No callback module, since init/1 may be killed before it has noted anything.
             ?step(Gen:Start(?MODULE, block, [{timeout, 1}]))
         end,
         [start, start_link, start_monitor]).

start_options_test_() ->
    both(fun(Gen, Behaviour, Options) ->
             ?step(Gen:start({local, server}, ?FULL, ?script(ready(Behaviour, 1)), Options)),
             ?step(Gen:call(server, answer(Gen, Behaviour, 1))),
             ?step(Gen:stop(server, shutdown, infinity))
         end,
         [[{timeout, ?HOUR}], [{hibernate_after, ?HOUR}], [{debug, [log, statistics]}],
          [{spawn_opt, [link]}], [{spawn_opt, [{min_heap_size, 500}]}], [{spawn_opt, [monitor]}],
          [{spawn_opt, [{priority, highest}]}], [{spawn_opt, nonsense}], nonsense]).

bad_start_arguments_test_() ->
    both(fun(Gen, _, Args) -> ?step(apply(Gen, start, Args)) end,
         [[server, ?FULL, none, []], [{nonsense, server}, ?FULL, none, []], ["module", none, []]]).

exit_of_the_starter_test_() ->
    both(fun(Gen, Behaviour, Start) ->
             ?step(Gen:Start({local, server}, ?FULL, trapping(Behaviour), [])),
             ?step(exit(whereis(server), why))
         end,
         [start, start_link, start_monitor]).

addresses_test_() ->
    both(fun(Gen, Behaviour, Address) ->
             Use = fun(Server) ->
                       ?step(Gen:call(Server, answer(Gen, Behaviour, 1))),
                       ?step(Gen:call(Server, answer(Gen, Behaviour, 2), infinity)),
                       ?step(Gen:call(Server, answer(Gen, Behaviour, 3), ?HOUR)),
                       ?step(Gen:cast(Server, hello)),
                       ?step(Gen:receive_response(Gen:send_request(Server, answer(Gen, Behaviour, 4)), ?HOUR)),
                       ?step(Gen:stop(Server))
                   end,
             Pid = start(Gen, Behaviour),
             Server = case Address of pid -> Pid; _ -> Address end,
             Use(Server),
             Use(Server)
         end,
         [pid, server, {server, node()}, {via, ?FULL, server}]).

call_that_times_out_takes_effect_test_() ->
    both(fun(Gen, Behaviour, Address) ->
             Pid = start(Gen, Behaviour),
             ?step(Gen:cast(Pid, ?script(receive go -> silence(Behaviour) end))),
             ?step(Gen:call(case Address of pid -> Pid; name -> server end, answer(Gen, Behaviour, late), 1)),
             ?step(Pid ! go)
         end,
         [pid, name]).

deferred_reply_test_() ->
    both(fun(Gen, Behaviour) ->
             Pid = start(Gen, Behaviour),
             Defer = ?script(begin self() ! answer(Gen, Behaviour, later), silence(Behaviour) end),
             ?step(Gen:call(Pid, Defer)),
             ?step(Gen:cast(Pid, answer(Gen, Behaviour, again))),
             ?step(Gen:call(Pid, Defer, infinity)),
             ?step(Gen:cast(Pid, answer(Gen, Behaviour, again)))
         end).

server_fails_its_caller_test_() ->
    both(fun(Gen, Behaviour, {Script, Timeout}) -> ?step(Gen:call(start(Gen, Behaviour), Script, Timeout)) end,
         [{Script, Timeout} || Timeout <- [infinity, ?HOUR],
                               Script <- [?script(exit(normal)), ?script(error(why)), ?script(exit(self(), kill))]]).

calling_self_test_() ->
    both(fun(Gen, Behaviour) ->
             ?step(Gen:cast(start(Gen, Behaviour), ?script(Gen:call(server, hello, infinity))))
         end).

requests_test_() ->
    both(fun(Gen, Behaviour, {Wait, Time}) ->
             Pid = start(Gen, Behaviour),
             Id = ?step(Gen:send_request(Pid, ?script(silence(Behaviour)))),
             ?step(Gen:Wait(Id, case Time of abs -> {abs, erlang:monotonic_time(millisecond)}; _ -> Time end)),
             ?step(Gen:cast(Pid, answer(Gen, Behaviour, late))),
             ?step(Gen:Wait(Gen:send_request(Pid, answer(Gen, Behaviour, 1)), infinity)),
             ?step(Gen:Wait(Gen:send_request(Pid, ?script(exit(why))), infinity))
         end,
         [{Wait, Time} || Wait <- [wait_response, receive_response], Time <- [0, abs, nonsense, 1 bsl 32]]).

check_response_test_() ->
    both(fun(Gen, Behaviour) ->
             Pid = start(Gen, Behaviour),
             Check = fun(Id) -> receive M -> [Gen:check_response(other, Id), Gen:check_response(M, Id)] end end,
             ?step(Check(Gen:send_request(Pid, answer(Gen, Behaviour, 1)))),
             ?step(Gen:check_response(other, nonsense)),
             unlink(Pid),
             ?step(Check(Gen:send_request(Pid, ?script(exit(why)))))
         end).

stop_test_() ->
    both(fun(Gen, Behaviour, {Mod, Reason, Terminate}) ->
             {ok, Pid} = ?step(Gen:start_link(Mod, ?script(ready(Behaviour, Terminate)), [])),
             ?step(Gen:stop(Pid, Reason, ?HOUR))
         end,
         [{?BARE, why, none} |
          [{?FULL, Reason, Terminate}
           || Reason <- [normal, shutdown, {shutdown, why}, why],
              Terminate <- [none, ?script(throw(up)), ?script(exit(other)), ?script(error(other))]]]).

stop_times_out_test_() ->
    both(fun(Gen, Behaviour) ->
             Pid = start(Gen, Behaviour),
             ?step(Gen:cast(Pid, ?script(receive go -> silence(Behaviour) end))),
             ?step(Gen:stop(Pid, normal, 1)),
             ?step(Pid ! go)
         end).

sys_terminate_test_() ->
    both(fun(Gen, Behaviour) ->
             Pid = start(Gen, Behaviour),
             ?step(sys:terminate(Pid, shutdown)),
             ?step(sys:terminate(Pid, shutdown)),
             ?step(sys:terminate(Pid, shutdown, ?HOUR))
         end).

enter_loop_test_() ->
    both(fun(Gen, Behaviour, {Spawner, Registered, Extra}) ->
             State = tl(tuple_to_list(ready(Behaviour, 1))),
             Body = fun() ->
                        process_flag(trap_exit, true),
                        Registered andalso register(server, self()),
                        apply(Gen, enter_loop, [?FULL, [] | State] ++ Extra)
                    end,
             Pid = ?step((case Spawner of erlang -> erlang; _ -> ?proc_lib end):spawn_link(Body)),
             ?step(Gen:cast(Pid, hello)),
             ?step(exit(Pid, shutdown))
         end,
         [{erlang, false, []} |
          [{proc_lib, Registered, Extra} || Registered <- [true, false],
                                            Extra <- [[], [{local, server}], [{via, ?FULL, server}]]]]).

other_node_test_() ->
    both(fun(Gen, _) ->
             Server = {server, other@localhost},
             ?step(Gen:call(Server, hello)),
             ?step(Gen:call(Server, hello, ?HOUR)),
             ?step(Gen:cast(Server, hello)),
             ?step(Gen:wait_response(Gen:send_request(Server, hello), ?HOUR)),
             ?step(Gen:stop(Server))
         end).

%% Each run has a global name of its own, as global frees one some time after its holder has ended.
global_name_test_() ->
    both(fun(Gen, Behaviour) ->
             Name = {global, make_ref()},
             ?step(Gen:start(Name, ?FULL, ?script(ignore), [])),
             ?step(Gen:call(Name, hello)),
             ?step(Gen:cast(Name, hello)),
             [?step(Gen:start(Name, ?FULL, trapping(Behaviour), [])) || _ <- [free, taken]],
             ?step(Gen:call(Name, answer(Gen, Behaviour, 1), ?HOUR)),
             ?step(Gen:cast(Name, hello)),
             ?step(Gen:stop(Name))
         end).

init(block) -> receive after infinity -> ok end.
