%% @doc Recognises the expansions of the macros of stdlib's assert.hrl.
%%
%% Each is `begin (fun() -> ... end)() end' and fails, in one or two places, by
%% `erlang:error({Tag, [{module, _}, {line, _} | _]})'.
-module(soter_core_asserts).

-export([rewrite/2]).

-define(IS_TAG(Tag),
        (Tag =:= assert orelse Tag =:= assertEqual orelse Tag =:= assertNotEqual orelse
         Tag =:= assertMatch orelse Tag =:= assertNotMatch orelse
         Tag =:= assertException orelse Tag =:= assertNotException)).

%% @doc If `Block' is an assertion, puts `Mark' before each of its failures, and
%% gives the macro's name and a text of its use.
-spec rewrite(Expr, Expr) -> {atom(), binary(), Expr} | none when Expr :: erl_parse:abstract_expr().
rewrite({block, Anno, [{call, CallAnno, {'fun', FunAnno, {clauses, [{clause, _, [], [], Body}]}}, []}]},
        Mark) ->
    case mark_failures(Body, Mark, none) of
        {Marked, {Tag, Info}} ->
            {Macro, Args} = describe(Tag, Info, Body, Anno),
            Clause = {clause, Anno, [], [], without_disguise(Marked)},
            Call = {call, CallAnno, {'fun', FunAnno, {clauses, [Clause]}}, []},
            {Macro, soter_core_text:macro(Macro, Args), Call};
        {_, none} ->
            none
    end;
rewrite(_, _) ->
    none.

mark_failures({block, _, [{call, _, {remote, _, {atom, _, '$soter'}, {atom, _, mark}}, _}, _]} = Done,
              _, Found) ->
    {Done, Found};
mark_failures({call, Anno, {remote, _, {atom, _, erlang}, {atom, _, error}},
               [{tuple, _, [{atom, _, Tag}, List]}]} = Raise, Mark, Found) when ?IS_TAG(Tag) ->
    case info(List) of
        #{module := _, line := _, expression := _} = Info -> {{block, Anno, [Mark, Raise]}, {Tag, Info}};
        _ -> {Raise, Found}
    end;
mark_failures(Node, Mark, Found0) when is_tuple(Node) ->
    {Parts, Found} = mark_failures(tuple_to_list(Node), Mark, Found0),
    {list_to_tuple(Parts), Found};
mark_failures(Nodes, Mark, Found) when is_list(Nodes) ->
    lists:mapfoldl(fun(Node, Acc) -> mark_failures(Node, Mark, Acc) end, Found, Nodes);
mark_failures(Leaf, _, Found) ->
    {Leaf, Found}.

info({cons, _, {tuple, _, [{atom, _, Key}, Value]}, Rest}) -> (info(Rest))#{Key => Value};
info(_) -> #{}.

%% ?assert and ?assertNot spell true as is_process_alive(self()), to keep the
%% compiler from warning about constant conditions.
without_disguise([{match, Anno, {var, _, Name} = Var, Value} | Rest])
  when Name =:= 'X__T'; Name =:= 'X__F' ->
    [{match, Anno, Var, truth(Value)} | Rest];
without_disguise(Body) ->
    Body.

truth({call, Anno, {atom, _, is_process_alive}, [{call, _, {atom, _, self}, []}]}) -> {atom, Anno, true};
truth({op, Anno, 'not', Operand}) -> {op, Anno, 'not', truth(Operand)};
truth(Other) -> Other.

describe(assert, #{expected := {atom, _, false}, expression := Expr}, _, _) ->
    {assertNot, [source(Expr)]};
describe(Tag, #{expression := Expr}, [{match, _, _, Expected} | _], _)
  when Tag =:= assertEqual; Tag =:= assertNotEqual ->
    {Tag, [soter_core_text:expression(Expected), source(Expr)]};
describe(Tag, #{expression := Expr, pattern := Pattern}, Body, Anno) ->
    case {strings(Pattern), shorthand(Body, Anno)} of
        {[_, Class, _, Term, _], none} -> {Tag, [Class, Term, source(Expr)]};
        {[_, _, _, Term, _], Macro} -> {Macro, [Term, source(Expr)]};
        _ -> {Tag, [source(Pattern), source(Expr)]}
    end;
describe(Tag, #{expression := Expr}, _, _) ->
    {Tag, [source(Expr)]}.

%% In ?assertError and its like, the class comes from the macro and so stands
%% where the macro does.
shorthand([{'try', _, _, _, [{clause, _, [{tuple, _, [{atom, Anno, Class} | _]}], _, _} | _], _}], Anno) ->
    maps:get(Class, #{error => assertError, exit => assertExit, throw => assertThrow}, none);
shorthand(_, _) ->
    none.

source(Expr) -> lists:append(strings(Expr)).

strings({op, _, '++', Left, Right}) -> strings(Left) ++ strings(Right);
strings({string, _, Chars}) -> [Chars];
strings(Expr) -> [soter_core_text:expression(Expr)].
