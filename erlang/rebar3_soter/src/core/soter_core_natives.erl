%% @doc Finds the functions of a module whose Erlang code is not what runs.
-module(soter_core_natives).

-export([find/1]).

%% @doc The BIFs, the stubs that call `erlang:nif_error', and the NIFs.
-spec find(cerl:c_module()) -> [{atom(), arity()}].
find(Core) ->
    Module = cerl:concrete(cerl:module_name(Core)),
    Defs = [{cerl:var_name(Var), Fun} || {Var, Fun} <- cerl:module_defs(Core)],
    Operations = [{Name, operations(Fun)} || {Name, Fun} <- Defs],
    Bifs = [{F, A} || {{F, A}, _} <- Defs, erlang:is_builtin(Module, F, A)],
    Stubs = [Name || {Name, Calls} <- Operations, lists:member(nif_error, Calls)],
    Loads = lists:any(fun({_, Calls}) -> lists:member(load_nif, Calls) end, Operations),
    Nifs = case [Name || {Name, Calls} <- Operations, lists:member(nif_start, Calls)] of
               [] when Loads, Module =/= erlang -> undeclared(Defs);
               Declared -> Declared
           end,
    lists:usort(Bifs ++ Stubs ++ Nifs).

%% Without -nifs, a library is taken to replace the functions that only raise.
%% If there are none, it may replace any.
undeclared(Defs) ->
    case [Name || {Name, Fun} <- Defs, only_raises(cerl:fun_body(Fun), Defs)] of
        [] -> [Name || {Name, _} <- Defs];
        Stubs -> Stubs
    end.

only_raises(Tree, Defs) ->
    case cerl:type(Tree) of
        call -> lists:member(bif(Tree), [error, exit, throw, nif_error]);
        'let' -> only_raises(cerl:let_body(Tree), Defs);
        seq -> only_raises(cerl:seq_body(Tree), Defs);
        primop -> cerl:concrete(cerl:primop_name(Tree)) =:= match_fail;
        'case' -> lists:all(fun(Clause) -> only_raises(cerl:clause_body(Clause), Defs) end,
                            cerl:case_clauses(Tree));
        apply -> callee_only_raises(cerl:apply_op(Tree), Defs);
        _ -> false
    end.

callee_only_raises(Op, Defs) ->
    case cerl:is_c_fname(Op) andalso lists:keytake(cerl:var_name(Op), 1, Defs) of
        {value, {_, Fun}, Others} -> only_raises(cerl:fun_body(Fun), Others);
        false -> false
    end.

%% The compiler begins each function that -nifs lists with the primop nif_start.
operations(Fun) ->
    cerl_trees:fold(fun(Tree, Found) ->
                        case cerl:type(Tree) of
                            call -> [bif(Tree) | Found];
                            primop -> [cerl:concrete(cerl:primop_name(Tree)) | Found];
                            _ -> Found
                        end
                    end, [], Fun).

bif(Call) ->
    Parts = [cerl:call_module(Call), cerl:call_name(Call)],
    case [cerl:concrete(Part) || Part <- Parts, cerl:is_literal(Part)] of
        [erlang, Name] -> Name;
        _ -> false
    end.
