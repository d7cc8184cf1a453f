%% Conformance of the model of proc_lib.
-module(soter_proc_lib_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/2]).

ends() -> [?script(ok), ?script(exit(why)), ?script(error(why)), ?script(throw(up))].

spawns_test_() ->
    agree(fun({Spawn, Options, Form, End}) ->
              Body = fun() -> receive go -> End() end end,
              What = case Form of 'fun' -> [Body]; mfa -> [erlang, apply, [Body, []]] end,
              Pid = case ?step(apply(?proc_lib, Spawn, What ++ Options)) of {P, _} -> P; P -> P end,
              ?step(Pid ! go)
          end,
          [{Spawn, Options, Form, End}
           || {Spawn, Options} <- [{spawn, []}, {spawn_link, []}, {spawn_opt, [[link, monitor]]}],
              Form <- ['fun', mfa], End <- ends()]).

%% A process that ends normally without an answer leaves start_link waiting, unless the caller traps exits.
starts_test_() ->
    Acks = [?script(begin ?proc_lib:init_ack(ready), receive never -> ok end end),
            ?script(begin ?proc_lib:init_ack(hd(get('$ancestors')), {error, why}), exit(why) end)],
    agree(fun({Start, Extra, Body}) -> ?step(apply(?proc_lib, Start, [erlang, apply, [Body, []] | Extra])) end,
          [{Start, Extra, Body} || Start <- [start, start_link, start_monitor],
                                   Extra <- [[], [?HOUR], [infinity, [link]], [infinity, [monitor]]],
                                   Body <- Acks ++ ends()]).

start_times_out_test_() ->
    agree(fun(Start) -> ?step(?proc_lib:Start(timer, sleep, [infinity], 1)) end,
          [start, start_link, start_monitor]).

hibernate_test_() ->
    agree(fun(End) ->
              Pid = ?step(?proc_lib:spawn_link(fun() -> catch ?proc_lib:hibernate(erlang, apply, [End, []]) end)),
              ?step(Pid ! wake)
          end,
          ends()).

special_process_test_() ->
    Body = fun() ->
               register(special, self()),
               Debug = sys:handle_debug(sys:debug_options([]), fun(_, _, _) -> ok end, name, event),
               receive
                   {system, From, Request} -> sys:handle_system_msg(Request, From, self(), ?FULL, Debug, state)
               end
           end,
    agree(fun(Args) ->
              ?step(?proc_lib:spawn_link(Body)),
              [?step(apply(?proc_lib, stop, Args)) || _ <- [running, stopped]]
          end,
          [[special], [special, why, ?HOUR], [{special, node()}]]).

named_parent_test_() ->
    agree(fun(Call) ->
              register(parent, self()),
              Pid = ?step(?proc_lib:spawn_link(fun() -> exit({ended, Call()}) end)),
              ?step(is_process_alive(Pid))
          end,
          [?script(?proc_lib:init_ack(ready)), ?script((soter_conformance:module(gen)):get_parent())]).

%% The process ends by itself, with the same reason, while the request to stop waits.
stop_of_an_ending_process_test_() ->
    agree(fun(Reason) ->
              Pid = ?step(?proc_lib:spawn(fun() -> receive {system, _, _} -> exit(normal) end end)),
              ?step(?proc_lib:stop(Pid, Reason, infinity))
          end,
          [normal, why]).
