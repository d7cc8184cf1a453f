%% Conformance of the models of global and pg, on seeded random runs of three processes.
-module(soter_registry_tests).

-include_lib("eunit/include/eunit.hrl").
-include("soter_conformance.hrl").

-import(soter_conformance, [agree/1, agree/2, pick/1]).

actor() -> spawn(fun Act() -> receive {From, Fun} -> From ! {done, catch Fun()}, Act(); _ -> Act() end end).

as(Actor, Fun) ->
    Actor ! {self(), Fun},
    receive {done, Result} -> Result end.

%% Request makes a fun for one of the actors to run. Now and then an actor is replaced.
random_run(Seed, Request) ->
    rand:seed(exsss, Seed),
    lists:foldl(fun(_, Actors) ->
                    Actor = pick(Actors),
                    case pick([request, request, request, request, request, death]) of
                        request -> Fun = Request(Actors), ?step(as(Actor, Fun)), Actors;
                        death -> ?step(exit(Actor, kill)), [actor() | Actors -- [Actor]]
                    end
                end,
                [actor(), actor(), actor()], lists:seq(1, 20)).

%% The names and resources of a run are its own.
global_names_test_() ->
    agree(fun(Seed) ->
              Names = [make_ref(), make_ref()],
              random_run(Seed, fun(Actors) ->
                  {Name, Pid} = {pick(Names), pick(Actors)},
                  {Function, Args} = pick([{register_name, [Name, Pid]}, {register_name, [Name, Pid]}, {whereis_name, [Name]},
                                           {unregister_name, [Name]}, {re_register_name, [Name, Pid]}, {send, [Name, hello]}]),
                  fun() -> apply(?global, Function, Args) end
              end)
          end,
          lists:seq(1, 25)).

global_locks_test_() ->
    agree(fun(Seed) ->
              Resources = [make_ref(), make_ref()],
              random_run(Seed, fun(_) ->
                  {Id, Nodes} = {{pick(Resources), pick([one, one, other])}, pick([[node()], [node()], []])},
                  {Function, Args} = pick([{set_lock, [Id, Nodes, 0]}, {set_lock, [Id, Nodes, 0]}, {del_lock, [Id, Nodes]},
                                           {trans, [Id, ?script(inside), Nodes, 0]}, {trans, [Id, ?script(throw(up)), Nodes, 0]}]),
                  fun() -> apply(?global, Function, Args) end
              end)
          end,
          lists:seq(1, 25)).

lock_is_awaited_test_() ->
    agree(fun() ->
              {Resource, Holder} = {make_ref(), actor()},
              ?step(as(Holder, fun() -> ?global:set_lock({Resource, self()}) end)),
              timer:kill_after(5, Holder),
              ?step(?global:trans({Resource, self()}, fun() -> is_process_alive(Holder) end))
          end).

%% Members are compared by how often each actor is one, as their order is not defined.
pg_test_() ->
    agree(fun(Seed) ->
              ?step(?pg:start_link(scope)),
              random_run(Seed, fun(Actors) ->
                  {Function, Group} = {pick([join, join, leave]), pick([a, b])},
                  Members = pick([pick(Actors), [pick(Actors), pick(Actors)]]),
                  fun() ->
                      {?pg:Function(scope, Group, Members), lists:sort(pg:which_groups(scope)),
                       length(pg:get_members(scope, Group)),
                       [length([Pid || Pid <- pg:get_local_members(scope, Group), Pid =:= Actor]) || Actor <- Actors]}
                  end
              end)
          end,
          lists:seq(1, 25)).

pg_refuses_what_is_no_pid_test_() ->
    agree(fun(Members) -> ?step(?pg:join(scope, a, Members)) end, [nonsense, [nonsense]]).
