%% Conformance of the model of gen_event.
-module(soter_gen_event_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/1, agree/2, pick/1]).

handler(Name) -> ?script({ok, {handler, Name}}).

inits() ->
    [handler(new), ?script({ok, {handler, new}, hibernate}), ?script({error, why}), ?script(nonsense),
     ?script(throw({ok, {handler, new}})), ?script(exit(why)), ?script(error(why))].

%% Those of handle_event/2 and handle_info/2, and then those of handle_call/2.
scripts() ->
    New = {handler, changed},
    Results = [{ok, New}, {ok, New, hibernate}, remove_handler, nonsense,
               {ok, answer, New}, {ok, answer, New, hibernate}, {ok, {error, answer}, New},
               {remove_handler, answer}]
              ++ [{swap_handler, args, New, {?FULL, swapped}, Init} || Init <- inits()]
              ++ [{swap_handler, answer, args, New, {?FULL, swapped}, Init} || Init <- inits()],
    [?script(throw({ok, New})), ?script(exit(why)), ?script(error(why)) | [?script(R) || R <- Results]].

start() ->
    {ok, Pid} = ?step(?gen_event:start_link()),
    Pid.

probe(Pid) ->
    ?step(?gen_event:which_handlers(Pid)),
    ?step(?gen_event:sync_notify(Pid, probe)).

starts_test_() ->
    agree(fun({Start, Args}) ->
              ?step(apply(?gen_event, Start, Args)),
              Pid = case ?step(apply(?gen_event, Start, Args)) of
                        {ok, {Started, _}} -> Started;
                        {ok, Started} -> Started;
                        {error, {already_started, Started}} -> Started
                    end,
              ?step(?gen_event:add_handler(Pid, ?FULL, handler(1))),
              ?step(exit(Pid, why))
          end,
          [{Start, Args} || Start <- [start, start_link, start_monitor],
                            Args <- [[], [[{timeout, ?HOUR}]], [{local, manager}], [{local, manager}, []]]]).

addresses_test_() ->
    agree(fun(Manager) ->
              ?step(?gen_event:start({local, manager})),
              [begin
                   ?step(?gen_event:add_handler(Manager, ?FULL, handler(1))),
                   ?step(?gen_event:notify(Manager, event)),
                   ?step(?gen_event:call(Manager, ?FULL, state)),
                   ?step(?gen_event:call(Manager, ?BARE, state, infinity)),
                   ?step(?gen_event:stop(Manager))
               end || _ <- [running, stopped]]
          end,
          [manager, {manager, node()}, {via, ?FULL, manager}]).

init_results_test_() ->
    agree(fun({Request, Init}) ->
              Pid = start(),
              ?step(?gen_event:add_sup_handler(Pid, ?FULL, handler(old))),
              ?step(case Request of
                        {Swap, Old} -> ?gen_event:Swap(Pid, {Old, args}, {{?FULL, 2}, Init});
                        Add -> ?gen_event:Add(Pid, {?FULL, 2}, Init)
                    end),
              probe(Pid),
              ?step(?gen_event:stop(Pid, why, ?HOUR))
          end,
          [{Request, Init}
           || Request <- [add_handler, add_sup_handler |
                          [{Swap, Old} || Swap <- [swap_handler, swap_sup_handler], Old <- [?FULL, absent]]],
              Init <- inits()]).

deliver(notify, Pid, _, Script) -> ?gen_event:notify(Pid, Script);
deliver(sync_notify, Pid, _, Script) -> ?gen_event:sync_notify(Pid, Script);
deliver(info, Pid, _, Script) -> Pid ! Script;
deliver(call, Pid, Key, Script) -> ?gen_event:call(Pid, Key, Script);
deliver(check_response, Pid, Key, Script) ->
    Id = ?gen_event:send_request(Pid, Key, Script),
    receive {[alias | Id], _} = Message -> [?gen_event:check_response(M, Id) || M <- [other, Message]] end;
deliver(Wait, Pid, Key, Script) ->
    ?gen_event:Wait(?gen_event:send_request(Pid, Key, Script), infinity).

callback_results_test_() ->
    agree(fun({Kind, Mod, Script}) ->
              Pid = start(),
              ?step(?gen_event:add_sup_handler(Pid, Mod, handler(1))),
              ?step(deliver(Kind, Pid, Mod, Script)),
              probe(Pid)
          end,
          [{Kind, Mod, Script} || Kind <- [notify, info, call], Mod <- [?FULL, ?BARE], Script <- scripts()]).

terminate_results_test_() ->
    agree(fun(Terminate) ->
              Pid = start(),
              ?step(?gen_event:add_sup_handler(Pid, ?FULL, ?script({ok, Terminate}))),
              [?step(?gen_event:delete_handler(Pid, ?FULL, args)) || _ <- [present, absent]]
          end,
          [?script(result), ?script(throw(up)), ?script(exit(why)), ?script(error(why))]).

owner_ends_test_() ->
    agree(fun() ->
              Pid = start(),
              ?step(?gen_event:add_handler(Pid, {?FULL, free}, handler(free))),
              Own = fun() ->
                        ?gen_event:add_sup_handler(Pid, {?FULL, owned}, handler(owned)),
                        receive never -> ok end
                    end,
              ?step(exit(?step(spawn(Own)), why)),
              probe(Pid),
              ?step(spawn_link(Own)),
              ?step(?gen_event:stop(Pid, why, infinity))
          end).

random_runs_test_() ->
    agree(fun(Seed) ->
              rand:seed(exsss, Seed),
              Pid = start(),
              [?step(random_request(Pid, N)) || N <- lists:seq(1, 12)],
              probe(Pid),
              ?step(?gen_event:stop(Pid))
          end,
          lists:seq(1, 60)).

random_request(Pid, N) ->
    Keys = [?FULL, ?BARE, {?FULL, 1}, {?FULL, swapped}],
    Key = pick(Keys),
    case pick([add, add, swap, delete, deliver, deliver]) of
        add -> ?gen_event:(pick([add_handler, add_sup_handler]))(Pid, Key, handler(N));
        swap -> ?gen_event:(pick([swap_handler, swap_sup_handler]))(Pid, {Key, N}, {pick(Keys), handler(N)});
        delete -> ?gen_event:delete_handler(Pid, Key, N);
        deliver ->
            Kind = pick([notify, sync_notify, info, call, check_response, wait_response, receive_response]),
            deliver(Kind, Pid, Key, pick([N, pick(scripts())]))
    end.

id_false_is_no_id_test_() ->
    agree(fun({Added, Asked}) ->
              Pid = start(),
              ?step(?gen_event:add_sup_handler(Pid, Added, handler(first))),
              probe(Pid),
              ?step(?gen_event:call(Pid, Asked, state)),
              ?step(?gen_event:delete_handler(Pid, Asked, bye))
          end,
          [{{?FULL, false}, ?FULL}, {?FULL, {?FULL, false}}]).
