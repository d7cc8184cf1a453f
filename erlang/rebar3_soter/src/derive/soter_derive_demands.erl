%% @doc Finds what the code expects of a function's arguments, by following each from
%% its uses back to the parameter: through patterns, guards, calls and the start of a behaviour.
%%
%% The result is a guess, which only guides the search for real runs. No verdict rests on it.
-module(soter_derive_demands).

-export([new/3, parameters/2, callbacks/1]).

-export_type([t/0, demand/0, kind/0]).

%% The demands on one value come from all its uses, in any branch, so they need not agree.
-type demand() :: {literal, term()}
                | {kind, kind()}
                | {name, atom()}                              % of a variable or key that holds it
                | {tuple, [[demand()]]}
                | {cons, [demand()], [demand()]}
                | {record, atom(), [{atom(), [demand()]}]}
                | {element, [demand()]}                       % a list of such values
                | {option | key, term(), required | optional, [demand()]} % of a property list or a map
                | {keyed, option | key}                       % the same, with a key that the caller gives
                | {exports, atom(), arity()}                  % a module
                | {applied, arity(), Result :: [demand()]}.   % a fun
-type kind() :: atom | binary | boolean | integer | list | map | path | pid | reference | server | string | timeout.

%% `module' and `variables' are those of the clause in hand. `called' has the results that are
%% expected of functions of modules named at run time.
-record(walk, {lookup :: soter_derive:lookup(),
               code :: #{module() => #{{atom(), arity()} | {record, atom()} => list()}},
               module :: module(),
               depth = 0 :: non_neg_integer(),
               variables = #{} :: #{atom() => [demand()]},
               known = #{} :: #{mfa() => [[demand()]]},
               called = #{} :: #{{atom(), arity()} => [demand()]}}).
-opaque t() :: #walk{}.

%% Calls are followed this deep. A call of another module counts as ?AWAY of them.
-define(MAX_DEPTH, 9).
-define(AWAY, 2).
%% The most demands that are kept on one value, and how deep they may nest.
-define(MAX_DEMANDS, 32).
-define(MAX_NESTING, 5).

-spec new(module(), [erl_parse:abstract_form()], soter_derive:lookup()) -> t().
new(Module, Forms, Lookup) -> #walk{lookup = Lookup, module = Module, code = #{Module => index(Forms)}}.

%% @doc The demands on each argument of a function of the module.
-spec parameters({atom(), arity()}, t()) -> {[[demand()]], t()}.
parameters({Name, Arity}, #walk{module = Module} = Walk) -> function({Module, Name, Arity}, Walk).

%% @doc The functions that the code seen so far calls in modules named at run time, and what it expects them to return.
-spec callbacks(t()) -> #{{atom(), arity()} => [demand()]}.
callbacks(#walk{called = Called}) -> Called.

index(Forms) ->
    maps:from_list([{{Name, Arity}, Clauses} || {function, _, Name, Arity, Clauses} <- Forms]
                   ++ [{{record, Name}, Fields} || {attribute, _, record, {Name, Fields}} <- Forms]).

function(Function, #walk{known = Known} = Walk) when is_map_key(Function, Known) ->
    {map_get(Function, Known), Walk};
function({_, _, Arity}, #walk{depth = Depth} = Walk) when Depth > ?MAX_DEPTH ->
    {nothing(Arity), Walk};
function({Module, _, _} = Function, #walk{code = Code, lookup = Lookup} = Walk) when not is_map_key(Module, Code) ->
    function(Function, Walk#walk{code = Code#{Module => index(Lookup({code, Module}))}});
function({Module, Name, Arity} = Function, #walk{module = Caller, depth = Depth, variables = Variables} = Walk) ->
    Inner = Walk#walk{module = Module, depth = Depth + case Module of Caller -> 1; _ -> ?AWAY end,
                      known = (Walk#walk.known)#{Function => nothing(Arity)}},
    {Found, Done} = lists:foldl(fun(Clause, {Before, W}) ->
                                    {Own, Next} = clause(Clause, [], W#walk{variables = #{}}),
                                    {lists:zipwith(fun join/2, Before, Own), Next}
                                end, {nothing(Arity), Inner}, maps:get({Name, Arity}, map_get(Module, Walk#walk.code), [])),
    Demands = [cut(Own, ?MAX_NESTING) || Own <- Found],
    {Demands, Done#walk{module = Caller, depth = Depth, variables = Variables, known = (Done#walk.known)#{Function => Demands}}}.

nothing(Arity) -> lists:duplicate(Arity, []).

join(Earlier, Later) -> lists:sublist(Earlier ++ (Later -- Earlier), ?MAX_DEMANDS).

cut(_, 0) -> [];
cut(Demands, Depth) -> [inside(fun(Inner) -> cut(Inner, Depth - 1) end, Demand) || Demand <- Demands].

inside(Fun, {tuple, Elements}) -> {tuple, lists:map(Fun, Elements)};
inside(Fun, {cons, Head, Tail}) -> {cons, Fun(Head), [inside(Fun, Rest) || Rest <- lists:sublist(Tail, 4)]};
inside(Fun, {record, Name, Fields}) -> {record, Name, [{Field, Fun(Value)} || {Field, Value} <- Fields]};
inside(Fun, {element, Element}) -> {element, Fun(Element)};
inside(Fun, {Kind, Key, Need, Value}) -> {Kind, Key, Need, Fun(Value)};
inside(Fun, {applied, Arity, Result}) -> {applied, Arity, Fun(Result)};
inside(_, Leaf) -> Leaf.

%% Code is read backwards, so that the uses of a variable are known where it is bound.
clause({clause, _, Patterns, Guards, Body}, Result, Walk) ->
    Read = all(Guards, body(Body, Result, Walk)),
    {[pattern(Pattern, Read) || Pattern <- Patterns], Read}.

body(Exprs, Result, Walk) ->
    [Last | Before] = lists:reverse(Exprs),
    lists:foldl(fun(Expr, W) -> expr(Expr, [], W) end, expr(Last, Result, Walk), Before).

%% The demands on the value that the clauses match.
branches(Clauses, Result, Walk) ->
    lists:foldl(fun(Clause, {Before, W}) ->
                    {Own, Next} = clause(Clause, Result, W),
                    {join(Before, lists:append(Own)), Next}
                end, {[], Walk}, Clauses).

pattern({var, _, '_'}, _) -> [];
pattern({var, _, Name}, #walk{variables = Variables}) -> maps:get(Name, Variables, []) ++ [{name, Name}];
pattern({match, _, Left, Right}, Walk) -> join(pattern(Left, Walk), pattern(Right, Walk));
pattern({tuple, _, Elements}, Walk) -> [{tuple, [pattern(Element, Walk) || Element <- Elements]}];
pattern({cons, _, Head, {var, _, _} = Tail}, Walk) -> [{element, pattern(Head, Walk)} | pattern(Tail, Walk)];
pattern({cons, _, Head, Tail}, Walk) -> [{cons, pattern(Head, Walk), pattern(Tail, Walk)}];
pattern({bin, _, _}, _) -> [{kind, binary}];
pattern({map, _, Fields}, Walk) ->
    [{kind, map} | [{key, Key, required, pattern(Value, Walk)} || {_, _, {atom, _, Key}, Value} <- Fields]];
pattern({record, _, Name, Fields}, Walk) ->
    [{record, Name, [{Field, pattern(Value, Walk)} || {record_field, _, {atom, _, Field}, Value} <- Fields]}];
pattern(Other, _) ->
    literal(Other).

literal(Expr) -> soter_derive_library:literal(Expr).

%% Notes that the value of an expression has the demands.
expr({var, _, Name}, Demands, #walk{variables = Variables} = Walk) ->
    Walk#walk{variables = Variables#{Name => join(Demands, maps:get(Name, Variables, []))}};
expr({match, _, Pattern, Value}, Demands, Walk) ->
    expr(Value, join(pattern(Pattern, Walk), Demands), Walk);
expr({'case', _, Value, Clauses}, Demands, Walk) ->
    {Matched, Next} = branches(Clauses, Demands, Walk),
    expr(Value, Matched, Next);
expr({'try', _, Body, Clauses, Handlers, After}, Demands, Walk) ->
    {Matched, Next} = branches(Clauses, Demands, all([Handlers, After], Walk)),
    body(Body, case Clauses of [] -> Demands; _ -> Matched end, Next);
expr({'if', _, Clauses}, Demands, Walk) ->
    element(2, branches(Clauses, Demands, Walk));
expr({clause, _, _, _, _} = Clause, _, Walk) ->
    element(2, clause(Clause, [], Walk));
expr({'catch', _, Value}, Demands, Walk) ->
    expr(Value, Demands, Walk);
expr({block, _, Body}, Demands, Walk) ->
    body(Body, Demands, Walk);
expr({'receive', _, Clauses, Timeout, After}, _, Walk) ->
    expr(Timeout, [{kind, timeout}], all([Clauses, After], Walk));
expr({tuple, _, Elements}, Demands, Walk) ->
    Fitting = [Parts || {tuple, Parts} <- Demands, length(Parts) =:= length(Elements), has_tag(Elements, Parts)],
    each(Elements, lists:foldl(fun(Parts, Before) -> lists:zipwith(fun join/2, Before, Parts) end, nothing(length(Elements)), Fitting),
         applied(Elements, Walk));
expr({cons, _, Head, Tail}, Demands, Walk) ->
    Every = [Demand || Demand <- Demands, lists:member(element(1, Demand), [element, option])],
    Heads = [Own || {cons, Own, _} <- Demands] ++ [Own || {element, Own} <- Every]
        ++ [[{tuple, [[{literal, Key}], Value]}] || {option, Key, _, Value} <- Every],
    each([Head, Tail], [lists:append(Heads), lists:append([Rest || {cons, _, Rest} <- Demands]) ++ Every], Walk);
expr({record, _, Name, Fields}, Demands, Walk) ->
    fields(Name, Fields, Demands, Walk);
expr({record, _, Record, Name, Fields}, Demands, Walk) ->
    expr(Record, Demands, fields(Name, Fields, Demands, Walk));
expr({record_field, _, Record, Name, {atom, _, Field}}, Demands, Walk) ->
    expr(Record, [{record, Name, [{Field, Demands}]}], Walk);
expr({map, _, Fields}, Demands, Walk) ->
    lists:foldl(fun({_, _, Key, Value}, W) ->
                    expr(Value, [Own || {key, K, _, Owns} <- Demands, literal(Key) =:= [{literal, K}], Own <- Owns], W)
                end, Walk, Fields);
expr({map, Anno, Map, Fields}, Demands, Walk) ->
    Given = [{key, Key} || {_, _, {atom, _, Key}, _} <- Fields],
    expr(Map, [{kind, map} | [Own || Own <- Demands, not lists:member({element(1, Own), element(2, Own)}, Given)]], expr({map, Anno, Fields}, Demands, Walk));
expr({lc, _, Value, Qualifiers}, _, Walk) ->
    all([Value | lists:reverse(Qualifiers)], Walk);
expr({generate, _, Pattern, List}, _, Walk) ->
    expr(List, [{element, pattern(Pattern, Walk)}], Walk);
expr({bin_element, _, Value, _, Type}, _, Walk) ->
    expr(Value, [{kind, case is_list(Type) andalso lists:member(binary, Type) of true -> binary; false -> integer end}], Walk);
expr({op, _, Operator, Left, Right}, Demands, Walk) ->
    call(erlang, Operator, [Left, Right], Demands, Walk);
expr({call, _, {atom, _, Name}, Args}, Demands, #walk{module = Module, code = Code} = Walk) ->
    case is_map_key({Name, length(Args)}, map_get(Module, Code)) of
        true -> call(Module, Name, Args, Demands, Walk);
        false -> call(erlang, Name, Args, Demands, Walk)
    end;
expr({call, _, {remote, _, {atom, _, Module}, {atom, _, Name}}, Args}, Demands, Walk) ->
    call(Module, Name, Args, Demands, Walk);
expr({call, _, {remote, _, {atom, _, Behaviour}, _}, Args}, Demands, Walk) when Behaviour =:= gen_server; Behaviour =:= gen_statem ->
    call(Behaviour, start, Args, Demands, Walk);
expr({call, _, {remote, _, Module, {atom, _, Name}}, Args}, Demands, Walk) ->
    callback(Module, {Name, length(Args)}, Demands, all(Args, Walk));
expr({call, _, Fun, Args}, Demands, Walk) ->
    expr(Fun, [{applied, length(Args), Demands}], all(Args, Walk));
expr(Other, _, Walk) when is_tuple(Other) ->
    all(tuple_to_list(Other), Walk);
expr(Others, _, Walk) ->
    all(Others, Walk).

all([Node | Nodes], Walk) -> all(Nodes, expr(Node, [], Walk));
all(_, Walk) -> Walk.

each(Exprs, Demands, Walk) ->
    lists:foldl(fun({Expr, Own}, W) -> expr(Expr, Own, W) end, Walk, lists:zip(Exprs, Demands)).

has_tag([{atom, _, Tag} | _], [First | _]) -> [Other || {literal, Other} <- First, Other =/= Tag] =:= [];
has_tag(_, _) -> true.

%% A field's name and default say what it holds, wherever it is used.
fields(Name, Fields, Demands, #walk{module = Module, code = Code} = Walk) ->
    Declared = [case Field of {typed_record_field, Untyped, _} -> Untyped; _ -> Field end
                || Field <- maps:get({record, Name}, map_get(Module, Code), [])],
    lists:foldl(fun({record_field, _, {_, _, Field}, Value}, W) ->
                    Used = [Own || {record, N, Read} <- Demands, N =:= Name, {F, Owns} <- Read, F =:= Field, Own <- Owns],
                    Default = [Own || {record_field, _, {atom, _, F}, Given} <- Declared, F =:= Field, Own <- default(Given)],
                    expr(Value, Used ++ Default ++ [{name, Field}], W)
                end, Walk, Fields).

default(Expr) -> literal(Expr) -- [{literal, undefined}].

callback(Module, {Name, Arity} = Function, Result, #walk{called = Called} = Walk) ->
    Noted = Walk#walk{called = Called#{Function => join(maps:get(Function, Called, []), cut(Result, ?MAX_NESTING))}},
    expr(Module, [{exports, Name, Arity}], Noted).

%% Module, Function, [Args] in a row stand for a call, as in spawn/3 or a child specification.
applied([Module, {atom, Anno, Name}, List | Rest], Walk) ->
    case {Module, elements(List)} of
        {{atom, _, Callee}, {ok, Args}} -> call(Callee, Name, Args, [], Walk);
        {{var, _, _}, {ok, Args}} -> callback(Module, {Name, length(Args)}, [], Walk);
        _ -> applied([{atom, Anno, Name}, List | Rest], Walk)
    end;
applied([_ | Rest], Walk) ->
    applied(Rest, Walk);
applied([], Walk) ->
    Walk.

elements({nil, _}) -> {ok, []};
elements({cons, _, Head, Tail}) -> case elements(Tail) of {ok, Rest} -> {ok, [Head | Rest]}; error -> error end;
elements(_) -> error.

call(Module, Name, Args, Result, #walk{module = Own} = Walk) ->
    case soter_derive_library:expects(Module, Name, Args, Result) of
        {ok, Demands} ->
            each(Args, Demands, Walk);
        {starts, Callback, Argument, Demands} ->
            started(Callback, Argument, each(Args, Demands, Walk));
        {requests, {Handler, Arity}, Request, Demands} ->
            {[Handled | _], Next} = function({Own, Handler, Arity}, Walk),
            expr(Request, Handled, each(Args, Demands, Next));
        {iterates, Fun, List} ->
            iterated(Fun, List, Walk);
        unknown ->
            {Demands, Next} = case lists:any(fun has_variable/1, Args) of
                                  true -> function({Module, Name, length(Args)}, Walk);
                                  false -> {nothing(length(Args)), Walk}
                              end,
            each(Args, [keyed(One, Args, Result) || One <- Demands], applied(Args, Next))
    end.

started({atom, _, Module}, Argument, Walk) ->
    {[Demands], Next} = function({Module, init, 1}, Walk),
    expr(Argument, Demands, Next);
started(Module, _, Walk) ->
    callback(Module, {init, 1}, [], Walk).

iterated({'fun', _, {clauses, Clauses}}, List, Walk) ->
    lists:foldl(fun(Clause, W) ->
                    {Demands, Next} = clause(Clause, [], W),
                    expr(List, [{element, First} || First <- lists:sublist(Demands, 1)], Next)
                end, Walk, Clauses);
iterated({'fun', _, {function, Name, Arity}}, List, #walk{module = Module} = Walk) ->
    {Demands, Next} = function({Module, Name, Arity}, Walk),
    expr(List, [{element, First} || First <- lists:sublist(Demands, 1)], Next);
iterated(_, List, Walk) ->
    expr(List, [{kind, list}], Walk).

%% A helper such as option(Key, Options, Default) is given its key here.
keyed(Demands, Args, Result) ->
    case [Key || {atom, _, Key} <- Args] of
        [Key | _] -> [case Demand of {keyed, Kind} -> {Kind, Key, need(length(Args) < 3), Result}; _ -> Demand end || Demand <- Demands];
        [] -> Demands
    end.

need(true) -> required;
need(false) -> optional.

has_variable({var, _, _}) -> true;
has_variable(Node) when is_tuple(Node) -> has_variable(tuple_to_list(Node));
has_variable([Node | Nodes]) -> has_variable(Node) orelse has_variable(Nodes);
has_variable(_) -> false.
