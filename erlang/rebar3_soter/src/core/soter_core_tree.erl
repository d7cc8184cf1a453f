%% @doc Writes Core Erlang as plain tuples.
%%
%% Chains of `let' and of list cells are made flat, so that the depth of the term
%% follows the nesting of the source and not its length.
-module(soter_core_tree).

-export([definition/1]).

-export_type([definition/0]).

-define(WIDE, 16).

-type definition() :: {atom(), lambda()}.
-type lambda() :: {'fun', pos(), [name()], tree()}.
-type pos() :: {Line :: non_neg_integer(), Column :: non_neg_integer()}.
-type name() :: atom() | integer().
-type tree() ::
        {var, name()}
      | any
      | {local, atom(), arity()}
      | {external, module(), atom(), arity()}
      | {literal, term()}
      | {values, [tree()]}
      | {tuple, pos(), [tree()]}
      | {list, pos(), [tree()], Tail :: tree()}
      | {map, pos(), Base :: tree(), [{assoc | exact, tree(), tree()}]}
      | {bits, pos(), [segment()]}
      | {alias, name(), tree()}
      | lambda()
      | {block, [{[name()] | effect, tree()}], tree()}
      | {letrec | goto, [definition()], tree()}
      | {'case', pos(), tree(), [{pos(), Patterns :: [tree()], Guard :: tree(), tree()}]}
      | {apply, pos(), tree(), [tree()]}
      | {call, pos(), Module :: tree(), Function :: tree(), [tree()]}
      | {primop, pos(), atom(), [tree()]}
      | {'try', pos(), tree(), [name()], tree(), [name()], Handler :: tree()}
      | {'catch', pos(), tree()}
      | {unknown, pos(), atom()}.
-type segment() :: {Type :: atom(), Value :: tree(), Size :: tree(), Unit :: non_neg_integer(),
                    Signed :: boolean(), Little :: boolean()}.

%% @doc A function of a module or of a letrec.
-spec definition({cerl:cerl(), cerl:cerl()}) -> definition().
definition({Var, Fun}) -> {cerl:fname_id(Var), lambda(Fun)}.

tree(T) -> tree(cerl:type(T), T).

tree(var, T) -> variable(cerl:var_name(T));
tree(literal, T) -> literal(cerl:concrete(T));
tree(values, T) -> {values, trees(cerl:values_es(T))};
tree(tuple, T) -> {tuple, pos(T), trees(cerl:tuple_es(T))};
tree(cons, T) -> list(T, pos(T), []);
tree(map, T) -> {map, pos(T), tree(cerl:map_arg(T)), [pair(P) || P <- cerl:map_es(T)]};
tree(binary, T) -> {bits, pos(T), [segment(S) || S <- cerl:binary_segments(T)]};
tree(alias, T) -> {alias, cerl:var_name(cerl:alias_var(T)), tree(cerl:alias_pat(T))};
tree('fun', T) -> lambda(T);
tree('let', T) -> block(T, []);
tree(seq, T) -> block(T, []);
tree(letrec, T) ->
    {letrec_kind(T), [definition(D) || D <- cerl:letrec_defs(T)], tree(cerl:letrec_body(T))};
tree('case', T) ->
    {'case', pos(T), tree(cerl:case_arg(T)), [clause(C) || C <- cerl:case_clauses(T)]};
tree(apply, T) -> {apply, pos(T), tree(cerl:apply_op(T)), trees(cerl:apply_args(T))};
tree(call, T) ->
    {call, pos(T), tree(cerl:call_module(T)), tree(cerl:call_name(T)), trees(cerl:call_args(T))};
tree(primop, T) ->
    {primop, pos(T), cerl:concrete(cerl:primop_name(T)), trees(cerl:primop_args(T))};
tree('try', T) ->
    {'try', pos(T), tree(cerl:try_arg(T)), names(cerl:try_vars(T)), tree(cerl:try_body(T)),
     names(cerl:try_evars(T)), tree(cerl:try_handler(T))};
tree('catch', T) -> {'catch', pos(T), tree(cerl:catch_body(T))};
%% An opaque node is a note to a later pass of the compiler, and does nothing.
tree(opaque, _) -> {literal, ok};
tree(Type, T) -> {unknown, pos(T), Type}.

trees(Ts) -> [tree(T) || T <- Ts].

names(Vars) -> [cerl:var_name(V) || V <- Vars].

variable({Name, Arity}) -> {local, Name, Arity};
variable(Name) -> {var, Name}.

lambda(T) -> {'fun', pos(T), names(cerl:fun_vars(T)), tree(cerl:fun_body(T))}.

letrec_kind(T) ->
    case lists:member(letrec_goto, cerl:get_ann(T)) of
        true -> goto;
        false -> letrec
    end.

clause(C) ->
    {pos(C), [pattern(P, C) || P <- cerl:clause_pats(C)], tree(cerl:clause_guard(C)), tree(cerl:clause_body(C))}.

%% Each use of a record matches all its fields, mostly with variables that nothing reads.
%% Written out, they would make the term grow with the square of the fields.
pattern(P, Clause) ->
    case cerl:type(P) of
        alias -> {alias, cerl:var_name(cerl:alias_var(P)), pattern(cerl:alias_pat(P), Clause)};
        tuple -> {tuple, pos(P), elements(cerl:tuple_es(P), Clause)};
        _ -> tree(P)
    end.

elements(Patterns, _) when length(Patterns) < ?WIDE ->
    trees(Patterns);
elements(Patterns, Clause) ->
    Counts = cerl_trees:fold(fun count_variable/2, #{}, Clause),
    [case cerl:is_c_var(P) andalso map_get(cerl:var_name(P), Counts) =:= 1 of
         true -> any;
         false -> tree(P)
     end || P <- Patterns].

count_variable(T, Counts) ->
    case cerl:is_c_var(T) of
        true -> maps:update_with(cerl:var_name(T), fun(N) -> N + 1 end, 1, Counts);
        false -> Counts
    end.

pair(P) ->
    {cerl:concrete(cerl:map_pair_op(P)), tree(cerl:map_pair_key(P)), tree(cerl:map_pair_val(P))}.

list(T, Pos, Heads) ->
    case cerl:type(T) of
        cons -> list(cerl:cons_tl(T), Pos, [tree(cerl:cons_hd(T)) | Heads]);
        _ -> {list, Pos, lists:reverse(Heads), tree(T)}
    end.

block(T, Steps) ->
    case cerl:type(T) of
        'let' -> block(cerl:let_body(T), [{names(cerl:let_vars(T)), tree(cerl:let_arg(T))} | Steps]);
        seq -> block(cerl:seq_body(T), [{effect, tree(cerl:seq_arg(T))} | Steps]);
        _ -> {block, lists:reverse(Steps), tree(T)}
    end.

segment(S) ->
    Flags = cerl:concrete(cerl:bitstr_flags(S)),
    Unit = case cerl:concrete(cerl:bitstr_unit(S)) of
               undefined -> 0;
               Bits -> Bits
           end,
    Little = lists:member(little, Flags)
        orelse (lists:member(native, Flags) andalso erlang:system_info(endian) =:= little),
    {cerl:concrete(cerl:bitstr_type(S)), tree(cerl:bitstr_val(S)), tree(cerl:bitstr_size(S)),
     Unit, lists:member(signed, Flags), Little}.

%% A literal that holds funs is taken apart, so that all others are plain data. So
%% is a map with a float zero in a key, as releases differ on whether 0.0 is -0.0.
literal(Value) ->
    case is_data(Value) of
        true -> {literal, Value};
        false -> construction(Value)
    end.

construction([Head | Tail]) -> {list, {0, 0}, [literal(Head)], literal(Tail)};
construction(Tuple) when is_tuple(Tuple) ->
    {tuple, {0, 0}, [literal(E) || E <- tuple_to_list(Tuple)]};
construction(Map) when is_map(Map) ->
    Pairs = [{assoc, literal(K), literal(V)} || {K, V} <- lists:sort(maps:to_list(Map))],
    {map, {0, 0}, {literal, #{}}, Pairs};
construction(Other) ->
    case is_function(Other) andalso maps:from_list(erlang:fun_info(Other)) of
        #{type := external, module := M, name := F, arity := A} -> {external, M, F, A};
        _ -> {unknown, {0, 0}, literal}
    end.

is_data([Head | Tail]) -> is_data(Head) andalso is_data(Tail);
is_data(Tuple) when is_tuple(Tuple) -> is_data(tuple_to_list(Tuple));
is_data(Map) when is_map(Map) -> is_data(maps:to_list(Map)) andalso not has_zero(maps:keys(Map));
is_data(Leaf) -> is_atom(Leaf) orelse is_number(Leaf) orelse is_bitstring(Leaf) orelse Leaf =:= [].

has_zero([Head | Tail]) -> has_zero(Head) orelse has_zero(Tail);
has_zero(Tuple) when is_tuple(Tuple) -> has_zero(tuple_to_list(Tuple));
has_zero(Map) when is_map(Map) -> has_zero(maps:to_list(Map));
has_zero(Leaf) -> is_float(Leaf) andalso Leaf == 0.

pos(T) -> first_pos(cerl:get_ann(T)).

first_pos([{Line, Column} | _]) when is_integer(Line), is_integer(Column) -> {Line, Column};
first_pos([Line | _]) when is_integer(Line) -> {abs(Line), 0};
first_pos([_ | Rest]) -> first_pos(Rest);
first_pos([]) -> {0, 0}.
