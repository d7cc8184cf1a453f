%% @doc Guesses which functions of a server's API make the server wait for another.
%% The search of an application calls those together, as a cycle of waits needs that.
-module(soter_derive_waits).

-export([targets/4]).

%% How many modules away from the server's own a call is looked for.
-define(MAX_HOPS, 2).

%% @doc For each of `Functions', the servers that its requests may make the server call. A
%% server goes by its name if that is written out, and otherwise by the module that calls it.
-spec targets(module(), [erl_parse:abstract_form()], Functions :: [{atom(), arity()}], soter_derive:lookup()) ->
          #{{atom(), arity()} => [atom(), ...]}.
targets(Module, Forms, Functions, Lookup) ->
    Own = functions(Forms),
    Handlers = [{Tag, Body} || {Handler, Clauses} <- maps:to_list(Own), lists:member(Handler, [{handle_call, 3}, {handle_cast, 2}]),
                               {clause, _, [Request | _], _, Body} <- Clauses, Tag <- tag(Request)],
    {Waiting, _} = lists:mapfoldl(fun({Tag, Body}, Known) ->
                                      {Found, Next} = called(Body, Module, 0, Known),
                                      {{Tag, Found -- [Module]}, Next}
                                  end, #{lookup => Lookup, {code, Module} => Own}, Handlers),
    maps:from_list([{Function, Targets}
                    || Function <- Functions,
                       Sent <- [[Tag || {_, _, Args} <- soter_derive_api:calls(maps:get(Function, Own), Module), Arg <- Args, Tag <- tag(Arg)]],
                       [_ | _] = Targets <- [lists:usort([Target || {Tag, Found} <- Waiting, lists:member(Tag, Sent), Target <- Found])]]).

functions(Forms) -> maps:from_list([{{Name, Arity}, Clauses} || {function, _, Name, Arity, Clauses} <- Forms]).

tag({atom, _, Tag}) -> [Tag];
tag({tuple, _, [{atom, _, Tag} | _]}) -> [Tag];
tag({match, _, Left, Right}) -> tag(Left) ++ tag(Right);
tag(_) -> [].

%% Known has the functions of each module that has been read, and the result for each that has been followed.
called(Code, Module, Hops, Known) ->
    {Found, Next} = lists:mapfoldl(fun(Call, K) -> call(Call, Module, Hops, K) end, Known, soter_derive_api:calls(Code, Module)),
    {lists:usort(lists:append(Found)), Next}.

call({Behaviour, call, [Server | _]}, Module, _, Known) when Behaviour =:= gen_server; Behaviour =:= gen_statem ->
    {[case Server of {atom, _, Name} -> Name; _ -> Module end], Known};
call({[], Name, Args}, Module, Hops, Known) ->
    follow({Module, Name, length(Args)}, Hops, Known);
call({Other, Name, Args}, _, Hops, Known) when Hops < ?MAX_HOPS ->
    follow({Other, Name, length(Args)}, Hops + 1, Known);
call(_, _, _, Known) ->
    {[], Known}.

follow(Function, _, Known) when is_map_key(Function, Known) ->
    {map_get(Function, Known), Known};
follow({Module, _, _} = Function, Hops, #{lookup := Lookup} = Known) when not is_map_key({code, Module}, Known) ->
    follow(Function, Hops, Known#{{code, Module} => functions(Lookup({code, Module}))});
follow({Module, Name, Arity} = Function, Hops, Known) ->
    {Found, Next} = called(maps:get({Name, Arity}, map_get({code, Module}, Known), []), Module, Hops, Known#{Function => []}),
    {Found, Next#{Function => Found}}.
