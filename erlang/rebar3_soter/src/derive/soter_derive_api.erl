%% @doc Sorts a module's exports into those that start its server, those that
%% clients call and those that they must not, and finds what each argument is for.
-module(soter_derive_api).

-export([read/2, calls/2]).

-export_type([api/0, needs/0, function_info/0, role/0]).

-type api() :: #{module := module(),
                 starts_behaviour := boolean(),
                 plain_start := boolean(),
                 manager := manager(),
                 names := [atom()],
                 needs := needs(),
                 starters := [function_info()],
                 functions := [function_info()],
                 internal := [{atom(), arity()}]}.
%% What may tie a module to its application: the modules that it calls, whether it uses a
%% name or a table that it does not create, and whether an application would start it
%% itself, as it does a supervisor or a server with a fixed name.
-type needs() :: #{modules := [module()], names := boolean(), is_fixture := boolean()}.
%% The event manager that a handler's API talks to. Its one starter is then init/1.
-type manager() :: none | anonymous | {local, atom()}.
%% `asks' says that the function makes a request of a server.
-type function_info() :: #{name := atom(), arity := arity(), roles := [role()], asks := boolean()}.
%% An argument is called or sent to, is the name to register the server under,
%% is otherwise used as a pid, or is none of these.
-type role() :: server | name | pid | data.

%% In a call, stands for the module under study, or for erlang left unsaid.
-define(LOCAL, []).
%% In a call, stands for a function whose name is in a variable.
-define(COMPUTED, []).

-define(BEHAVIOURS, [gen_server, gen_statem, gen_event, gen_fsm, supervisor, supervisor_bridge]).
-define(STARTS, [start, start_link, start_monitor]).
-define(SPAWNS, [spawn, spawn_link, spawn_monitor, spawn_opt]).
%% The functions of the behaviours whose first argument is the server.
-define(REQUESTS, [call, cast, stop, send_request, notify, sync_notify, add_handler, add_sup_handler,
                   delete_handler, swap_handler, which_handlers, send_event, sync_send_event,
                   send_all_state_event, sync_send_all_state_event, start_child, terminate_child,
                   restart_child, delete_child, which_children, count_children, get_childspec]).
-define(SYSTEM_CALLBACKS, [{system_continue, 3}, {system_terminate, 4}, {system_code_change, 4},
                           {system_get_state, 1}, {system_replace_state, 2}]).

-spec read([erl_parse:abstract_form()], soter_derive:lookup()) -> api().
read(Forms, Lookup) ->
    [Module] = [M || {attribute, _, module, M} <- Forms],
    Clauses = maps:from_list([{{F, A}, Cs} || {function, _, F, A, Cs} <- Forms]),
    Calls = maps:map(fun(_, Cs) -> calls(Cs, Module) end, Clauses),
    AllCalls = lists:append(maps:values(Calls)),
    Behaviours = lists:usort([B || {attribute, _, Key, B} <- Forms, Key =:= behaviour orelse Key =:= behavior]
                             ++ [B || {B, _, _} = Call <- AllCalls, starts_behaviour(Call) orelse enters_loop(Call)]),
    Callbacks = ?SYSTEM_CALLBACKS ++ [F || B <- Behaviours, F <- callbacks(B, Lookup) ++ state_functions(B, Clauses)],
    Exports = exports(Forms, Clauses),
    Public = [F || F <- Exports -- Callbacks, not is_test(F)],
    Own = starters(Public, Calls),
    Functions = (Public -- Own) -- process_bodies(Module, Clauses),
    Manager = case Own =:= [] andalso lists:member(gen_event, Behaviours) andalso lists:member({init, 1}, Exports) of
                  true -> manager(Functions, Calls);
                  false -> none
              end,
    Starters = Own ++ [{init, 1} || Manager =/= none],
    Roles = roles(Module, Clauses, #{}),
    IsNamed = lists:any(fun has_fixed_name/1, AllCalls),
    Info = fun({F, A}) ->
               #{name => F, arity => A, roles => settle(maps:get({F, A}, Roles), IsNamed), asks => reaches(fun is_request/1, {F, A}, Calls)}
           end,
    #{module => Module,
      starts_behaviour => Manager =/= none orelse lists:any(fun(F) -> reaches(fun starts_behaviour/1, F, Calls) end, Starters)
                          orelse Starters =/= [] andalso lists:any(fun enters_loop/1, AllCalls),
      plain_start => lists:all(fun(F) -> is_plain_start(F, Module, Clauses) end, Own),
      manager => Manager,
      names => lists:usort([Name || {_, _, [{tuple, _, [_, {atom, _, Name}]} | _]} = Call <- AllCalls, has_fixed_name(Call)]),
      needs => #{modules => lists:usort([M || {M, _, _} <- AllCalls, is_atom(M)]),
                 names => uses_names(AllCalls),
                 is_fixture => IsNamed orelse lists:member(supervisor, Behaviours)},
      starters => lists:map(Info, Starters),
      functions => lists:map(Info, Functions),
      internal => Exports -- (Starters ++ Functions)}.

exports(Forms, Clauses) ->
    Options = lists:flatten([Option || {attribute, _, compile, Option} <- Forms]),
    case lists:member(export_all, Options) of
        true -> lists:sort(maps:keys(Clauses));
        false -> lists:usort([F || {attribute, _, export, Fs} <- Forms, F <- Fs, is_map_key(F, Clauses)])
    end.

is_test({Name, 0}) ->
    Name =:= test orelse lists:any(fun(Suffix) -> lists:suffix(Suffix, atom_to_list(Name)) end, ["_test", "_test_"]);
is_test(_) ->
    false.

%% A function named start... that starts a behaviour, or else any that does, or
%% else one named start... that spawns.
starters(Public, Calls) ->
    Reaching = fun(Test) -> [F || F <- Public, reaches(Test, F, Calls)] end,
    Named = fun(Fs) -> [F || {Name, _} = F <- Fs, lists:prefix("start", atom_to_list(Name))] end,
    Starting = Reaching(fun starts_behaviour/1),
    hd([Fs || [_ | _] = Fs <- [Named(Starting), Starting, Named(Reaching(fun spawns/1))]] ++ [[]]).

is_request({Module, Name, _}) ->
    lists:member(Module, ?BEHAVIOURS) andalso lists:member(Name, [call, cast, notify, sync_notify, send_event, sync_send_event]).

manager(Functions, Calls) ->
    IsRequest = fun(Call) -> element(1, Call) =:= gen_event andalso is_request(Call) end,
    Asking = [F || F <- Functions, reaches(IsRequest, F, Calls)],
    case lists:usort([Name || F <- Asking, {_, _, [{atom, _, Name} | _]} = Call <- maps:get(F, Calls), IsRequest(Call)]) of
        _ when Asking =:= [] -> none;
        [] -> anonymous;
        [Name | _] -> {local, Name}
    end.

%% A function that passes on start or start_link by name has three or four arguments.
starts_behaviour({Module, Name, Args}) ->
    lists:member(Module, ?BEHAVIOURS)
        andalso (lists:member(Name, ?STARTS) orelse Name =:= ?COMPUTED andalso length(Args) >= 3).

%% Whether a function surely returns what the start of a behaviour does, or an error.
is_plain_start(Function, Module, Clauses) ->
    case maps:take(Function, Clauses) of
        {Own, Others} -> returns_start(Own, Module, Others);
        error -> false
    end.

returns_start(Branches, Module, Clauses) ->
    lists:all(fun({clause, _, _, _, Body}) -> is_start_result(lists:last(Body), Module, Clauses) end, Branches).

is_start_result({'case', _, _, Branches}, Module, Clauses) -> returns_start(Branches, Module, Clauses);
is_start_result({'if', _, Branches}, Module, Clauses) -> returns_start(Branches, Module, Clauses);
is_start_result({tuple, _, [{atom, _, error}, _]}, _, _) -> true;
is_start_result({atom, _, ignore}, _, _) -> true;
is_start_result(Expr, Module, Clauses) ->
    case call(Expr, Module) of
        [{?LOCAL, Name, Args}] -> is_plain_start({Name, length(Args)}, Module, Clauses);
        [Call] -> starts_behaviour(Call);
        [] -> false
    end.

has_fixed_name({_, _, [{tuple, _, [{atom, _, local}, {atom, _, _}]} | _]} = Call) -> starts_behaviour(Call);
has_fixed_name(_) -> false.

uses_names(Calls) ->
    Created = [Name || {ets, new, [{atom, _, Name} | _]} <- Calls]
        ++ [Name || {_, register, [{atom, _, Name} | _]} <- Calls]
        ++ [Name || {_, _, [{tuple, _, [{atom, _, local}, {atom, _, Name}]} | _]} <- Calls],
    lists:any(fun({Module, Function, [{atom, _, Name} | _]}) ->
                      Uses = Module =:= ets orelse Module =:= persistent_term orelse Function =:= send orelse Function =:= whereis
                          orelse lists:member(Module, ?BEHAVIOURS) andalso lists:member(Function, ?REQUESTS),
                      Uses andalso not lists:member(Name, Created);
                 (_) ->
                      false
              end, Calls).

enters_loop({Module, Name, _}) -> lists:member(Module, ?BEHAVIOURS) andalso Name =:= enter_loop.

spawns({proc_lib, Name, _}) -> lists:member(Name, ?STARTS ++ ?SPAWNS);
spawns({Module, Name, _}) -> lists:member(Module, [erlang, ?LOCAL]) andalso lists:member(Name, ?SPAWNS).

reaches(Test, Function, Calls) -> reaches(Test, [Function], Calls, #{}).

reaches(_, [], _, _) ->
    false;
reaches(Test, [Function | Rest], Calls, Seen) when is_map_key(Function, Seen) ->
    reaches(Test, Rest, Calls, Seen);
reaches(Test, [Function | Rest], Calls, Seen) ->
    Made = maps:get(Function, Calls, []),
    Local = [{Name, length(Args)} || {?LOCAL, Name, Args} <- Made],
    lists:any(Test, Made) orelse reaches(Test, Local ++ Rest, Calls, Seen#{Function => true}).

%% @doc The calls in some code of the module `Self'. The module of a local call, and a name that is computed, are `[]'.
-spec calls(term(), Self :: module()) -> [{module() | [], atom() | [], [erl_parse:abstract_expr()]}].
calls(Code, Self) -> collect(fun(Node) -> call(Node, Self) end, Code).

call({call, _, {atom, _, F}, Args}, _) -> [{?LOCAL, F, Args}];
call({call, _, {remote, _, {atom, _, Self}, {atom, _, F}}, Args}, Self) -> [{?LOCAL, F, Args}];
call({call, _, {remote, _, {atom, _, M}, {atom, _, F}}, Args}, _) -> [{M, F, Args}];
call({call, _, {remote, _, {atom, _, M}, _}, Args}, _) -> [{M, ?COMPUTED, Args}];
call({op, _, '!', To, Message}, _) -> [{erlang, send, [To, Message]}];
call(_, _) -> [].

collect(Find, Node) when is_tuple(Node) -> Find(Node) ++ collect(Find, tuple_to_list(Node));
collect(Find, [Node | Nodes]) -> collect(Find, Node) ++ collect(Find, Nodes);
collect(_, _) -> [].

%% A behaviour lists its callbacks in attributes, or in the older behaviour_info/1.
callbacks(Behaviour, Lookup) ->
    case lists:member(Behaviour, ?BEHAVIOURS) of
        true ->
            Behaviour:behaviour_info(callbacks);
        false ->
            Forms = Lookup(Behaviour),
            [Function || {attribute, _, callback, {Function, _}} <- Forms]
                ++ collect(fun({tuple, _, [{atom, _, Name}, {integer, _, Arity}]}) -> [{Name, Arity}];
                              (_) -> []
                           end, [Clauses || {function, _, behaviour_info, 1, Clauses} <- Forms])
    end.

%% The function of a state is named after it, and the state is an atom in the code.
state_functions(Behaviour, Clauses) when Behaviour =:= gen_statem; Behaviour =:= gen_fsm ->
    States = collect(fun({tuple, _, [{atom, _, Tag}, {atom, _, State}, _ | _]})
                           when Tag =:= ok; Tag =:= next_state -> [State];
                        ({tuple, _, [{atom, _, reply}, _, {atom, _, State}, _ | _]}) -> [State];
                        (_) -> []
                     end, maps:values(Clauses)),
    [{F, A} || {{F, A}, Cs} <- maps:to_list(Clauses),
               A =:= 3 orelse {Behaviour, A} =:= {gen_fsm, 2},
               lists:member(F, States) orelse lists:any(fun handles_event/1, Cs)];
state_functions(_, _) ->
    [].

handles_event({clause, _, [Type | _], _, Body}) ->
    Results = collect(fun({tuple, _, [{atom, _, Tag} | _]}) -> [Tag];
                         (_) -> []
                      end, Body),
    lists:member(next_state, Results) orelse lists:member(keep_state, Results) orelse is_event_type(Type).

is_event_type({tuple, _, [{atom, _, call}, _]}) -> true;
is_event_type({atom, _, Type}) -> lists:member(Type, [cast, info, internal, enter, state_timeout]);
is_event_type(_) -> false.

%% The functions that the module names as Module, Function, [Args], as in spawn/3.
process_bodies(Module, Clauses) ->
    Named = collect(fun({call, _, _, Args}) -> applied(Module, Args);
                       ({tuple, _, Elements}) -> applied(Module, Elements);
                       (_) -> []
                    end, maps:values(Clauses)),
    [{F, A} || {F, A} <- maps:keys(Clauses), lists:member({F, A}, Named)].

applied(Module, [{atom, _, Module}, {atom, _, Name}, Args | _]) -> [{Name, N} || N <- list_length(Args, 0)];
applied(Module, [_ | Rest]) -> applied(Module, Rest);
applied(_, []) -> [].

list_length({nil, _}, N) -> [N];
list_length({cons, _, _, Tail}, N) -> list_length(Tail, N + 1);
list_length(_, _) -> [].

%% Roles pass from a function's parameters to those of its callers, until none changes.
roles(Module, Clauses, Known) ->
    Roles = maps:map(fun({_, Arity}, Cs) ->
                         Found = lists:append([clause_roles(Module, C, Known) || C <- Cs]),
                         [strongest([Role || {J, Role} <- Found, J =:= I]) || I <- lists:seq(1, Arity)]
                     end, Clauses),
    case Roles =:= Known of
        true -> Roles;
        false -> roles(Module, Clauses, Roles)
    end.

strongest(Roles) -> hd([Role || Role <- [name, server, target, pid], lists:member(Role, Roles)] ++ [data]).

%% The target of a plain send is the server if no other argument is, and the
%% server has no fixed name for the code to use.
settle(Roles, IsNamed) ->
    {Settled, _} = lists:mapfoldl(fun(target, false) -> {server, true};
                                     (target, true) -> {pid, true};
                                     (Role, HasServer) -> {Role, HasServer}
                                  end, IsNamed orelse lists:member(server, Roles), Roles),
    Settled.

clause_roles(Module, {clause, _, Params, Guards, Body}, Known) ->
    Uses = lists:append([uses(Call, Known) || Call <- calls([Guards, Body], Module)]),
    [{I, Role} || {I, Param} <- lists:zip(lists:seq(1, length(Params)), Params),
                  {Role, {var, _, Name}} <- Uses ++ by_name(Param),
                  lists:member(Name, variables(Param))].

variables({var, _, Name}) -> [Name];
variables({match, _, Left, Right}) -> variables(Left) ++ variables(Right);
variables(_) -> [].

by_name({var, _, Name} = Var) -> [{pid, Var} || lists:suffix("Pid", atom_to_list(Name))];
by_name(_) -> [].

uses({?LOCAL, Name, Args}, Known) when is_map_key({Name, length(Args)}, Known) ->
    lists:zip(maps:get({Name, length(Args)}, Known), Args);
uses({?LOCAL, Name, Args}, Known) ->
    uses({erlang, Name, Args}, Known);
uses({erlang, send, [To | _]}, _) ->
    [{target, To}];
uses({erlang, Name, [Pid | _]}, _) when Name =:= is_pid; Name =:= link ->
    [{pid, Pid}];
uses({erlang, monitor, [_, Pid | _]}, _) ->
    [{pid, Pid}];
uses({Module, Name, [First | _]} = Call, _) ->
    case {starts_behaviour(Call), First} of
        {true, {tuple, _, [{atom, _, local}, Registered]}} -> [{name, Registered}];
        _ -> [{server, First} || lists:member(Module, ?BEHAVIOURS), lists:member(Name, ?REQUESTS)]
    end;
uses(_, _) ->
    [].
