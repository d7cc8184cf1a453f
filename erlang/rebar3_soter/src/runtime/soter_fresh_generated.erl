%% @doc Modules that a program compiles from forms and loads, under a name that no other
%% module has. They are not compiled but run by erl_eval, which is a guess: their
%% binaries, funs and stack traces are not the VM's.
-module(soter_fresh_generated).

-export([compile/2, load/2, delete/1, is_loaded/1, call/3]).

-define(MAGIC, "FOR1soter").

%% The machine reads `exports' too.
-type code() :: #{exports := #{{atom(), arity()} => true}, functions := #{{atom(), arity()} => [erl_parse:abstract_clause()]}}.

-spec compile([erl_parse:abstract_form()], [term()]) -> {ok, module(), binary()} | {ok, module(), binary(), []}.
compile(Forms, Given) ->
    ok = soter_rt:guess("code that the program compiles"),
    Options = lists:flatten([Given | [Option || {attribute, _, compile, Option} <- Forms]]),
    _ = lists:all(fun is_harmless/1, Options) andalso [Form || {attribute, _, on_load, _} = Form <- Forms] =:= []
        andalso element(1, erl_lint:module(Forms, "", Options)) =:= ok orelse soter_rt:stop("compile:forms/2"),
    [Module] = [Name || {attribute, _, module, Name} <- Forms],
    Functions = maps:from_list([{{Name, Arity}, without_local_funs(Clauses)}
                                || {function, _, Name, Arity, Clauses} <- erl_expand_records:module(Forms, [])]),
    Exports = [Export || {attribute, _, export, Listed} <- Forms, Export <- Listed]
        ++ [Function || lists:member(export_all, Options), Function <- maps:keys(Functions)],
    Binary = <<?MAGIC, (term_to_binary({Module, #{exports => maps:from_keys(Exports, true), functions => Functions}}))/binary>>,
    case lists:member(return, Given) orelse lists:member(return_warnings, Given) of
        true -> {ok, Module, Binary, []};
        false -> {ok, Module, Binary}
    end.

%% Whether the option changes neither what the code does nor what it can be used for.
-spec is_harmless(term()) -> boolean().
is_harmless(Option) when is_tuple(Option) ->
    is_harmless(element(1, Option));
is_harmless(Option) ->
    lists:member(Option, [binary, verbose, export_all, inline, no_auto_import, deterministic, source])
        orelse lists:any(fun(Prefix) -> lists:prefix(Prefix, atom_to_list(Option)) end, ["report", "return", "warn_", "nowarn_"]).

%% erl_eval does not take `fun f/1' on every release.
-spec without_local_funs(Tree) -> Tree.
without_local_funs({'fun', Anno, {function, Name, Arity}}) ->
    Args = variables(Anno, Arity),
    {'fun', Anno, {clauses, [{clause, Anno, Args, [], [{call, Anno, {atom, Anno, Name}, Args}]}]}};
without_local_funs(Node) when is_tuple(Node) ->
    list_to_tuple(without_local_funs(tuple_to_list(Node)));
without_local_funs([Node | Nodes]) ->
    [without_local_funs(Node) | without_local_funs(Nodes)];
without_local_funs(Leaf) ->
    Leaf.

-spec variables(erl_anno:anno(), arity()) -> [{var, erl_anno:anno(), atom()}].
variables(Anno, Count) -> [{var, Anno, list_to_atom("argument " ++ integer_to_list(N))} || N <- lists:seq(1, Count)].

-spec load(module(), binary()) -> {module, module()} | {error, badfile}.
load(Module, <<?MAGIC, Encoded/binary>>) ->
    _ = soter_rt:ask({module, Module}) =:= error orelse soter_rt:stop("loading new code for " ++ atom_to_list(Module)),
    case binary_to_term(Encoded) of
        {Module, Code} -> ok = soter_rt:atomically(fun() -> soter_rt:store({module, Module}, Code) end), {module, Module};
        _ -> {error, badfile}
    end;
load(_, _) ->
    soter_rt:stop("code:load_binary/3").

-spec delete(module()) -> boolean().
delete(Module) -> is_loaded(Module) andalso soter_rt:atomically(fun() -> soter_rt:store({module, Module}, none) =:= ok end).

%% A run that has such modules is no part of a proof, so this need not be a shared step.
-spec is_loaded(module()) -> boolean().
is_loaded(Module) -> soter_rt:load({module, Module}, none) =/= none.

%% @doc The machine calls this in place of an exported function of such a module.
-spec call(module(), atom(), [term()]) -> term().
call(Module, Function, Args) -> run(soter_rt:load({module, Module}, none), Function, Args).

-spec run(code(), atom(), [term()]) -> term().
run(#{functions := Functions} = Code, Function, Args) ->
    Anno = erl_anno:new(0),
    Clauses = [{clause, At, [{tuple, At, Patterns}], Guards, Body}
               || {clause, At, Patterns, Guards, Body} <- maps:get({Function, length(Args)}, Functions)],
    Failure = {call, Anno, {remote, Anno, {atom, Anno, erlang}, {atom, Anno, error}}, [{atom, Anno, function_clause}]},
    Case = {'case', Anno, {var, Anno, 'all arguments'}, Clauses ++ [{clause, Anno, [{var, Anno, '_'}], [], [Failure]}]},
    Bindings = erl_eval:add_binding('all arguments', list_to_tuple(Args), erl_eval:new_bindings()),
    erl_eval:expr(Case, Bindings, {value, fun(Name, Values) -> run(Code, Name, Values) end}, none, value).
