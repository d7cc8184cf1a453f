%% @doc The specs of a module, and the types that they name, also in other modules.
%%
%% In every type here, the name of a user type or a record is `{Module, Name}'.
-module(soter_derive_types).

-export([read/3, has_spec/2, signatures/2, admits/3, is_server_ref/1, besides_server/2, or_pid/1,
         callbacks/1, callback_result/2, unfold/2, synonym/1, named/1, definition/2, record/3, mentions/1, parse/1]).

-export_type([types/0, type/0, key/0]).

-type type() :: tuple() | unspecified.
-type name() :: {module(), atom()}.
-type key() :: {type, name(), arity()} | {record, name()}.
-opaque types() :: #{key() | {spec | callback, atom(), arity()} => term()}.

%% A bound on the nesting of `when' constraints.
-define(MAX_CONSTRAINT_DEPTH, 8).

-define(ANY, {type, erl_anno:new(0), any, []}).

%% @doc The specs of `Functions' and of the module's callbacks, with all the types and records that they need.
-spec read([erl_parse:abstract_form()], [{atom(), arity()}], soter_derive:lookup()) -> types().
read(Forms, Functions, Lookup) ->
    [Module] = [M || {attribute, _, module, M} <- Forms],
    Own = declarations(Module, Forms),
    Specs = maps:with([{spec, Name, Arity} || {Name, Arity} <- Functions] ++ [Key || {callback, _, _} = Key <- maps:keys(Own)], Own),
    import(mentions(maps:values(Specs)), #{Module => Own}, Lookup, Specs).

import([], _, _, Types) ->
    Types;
import([Key | Keys], Modules, Lookup, Types) when is_map_key(Key, Types) ->
    import(Keys, Modules, Lookup, Types);
import([Key | Keys], Modules, Lookup, Types) ->
    {Module, _} = element(2, Key),
    case Modules of
        #{Module := Declared} ->
            Declaration = maps:get(Key, Declared, missing),
            import(mentions(Declaration) ++ Keys, Modules, Lookup, Types#{Key => Declaration});
        #{} ->
            import([Key | Keys], Modules#{Module => declarations(Module, Lookup(Module))}, Lookup, Types)
    end.

declarations(Module, Forms) ->
    maps:from_list([declaration(Kind, Module, map(fun(Type) -> qualify(Type, Module) end, Value))
                    || {attribute, _, Kind, Value} <- Forms, lists:member(Kind, [spec, callback, type, opaque, record])]).

qualify({user_type, Anno, Name, Args}, Module) ->
    {user_type, Anno, {Module, Name}, Args};
qualify({type, Anno, record, [{atom, _, Name} | Fields]}, Module) ->
    {record_type, Anno, {Module, Name}, Fields};
qualify({remote_type, Anno, [{atom, _, Module}, {atom, _, Name}, Args]}, _) ->
    {user_type, Anno, {Module, Name}, Args};
qualify(Type, _) ->
    Type.

declaration(spec, _, {{_, Name, Arity}, Clauses}) -> {{spec, Name, Arity}, Clauses};
declaration(Kind, _, {{Name, Arity}, Clauses}) -> {{Kind, Name, Arity}, Clauses};
declaration(record, Module, {Name, Fields}) -> {{record, {Module, Name}}, close([field(F) || F <- Fields], [])};
declaration(Kind, Module, {Name, Body, Vars}) ->
    Params = [Param || {var, _, Param} <- Vars],
    {{type, {Module, Name}, length(Params)}, {Kind, Params, close(Body, Params)}}.

%% A variable that is no parameter, such as _Name, stands for any term.
close(Body, Params) ->
    map(fun({var, _, Name} = Var) -> case lists:member(Name, Params) of true -> Var; false -> ?ANY end;
           (Other) -> Other
        end, Body).

field({typed_record_field, Field, Type}) -> {element(1, field(Field)), Type};
field(Field) -> {erl_parse:normalise(element(3, Field)), ?ANY}.

-spec has_spec({atom(), arity()}, types()) -> boolean().
has_spec({Name, Arity}, Types) -> is_map_key({spec, Name, Arity}, Types).

%% @doc The types of a function's arguments, for each clause of its spec.
-spec signatures({atom(), arity()}, types()) -> [[type()]].
signatures({Name, Arity}, Types) ->
    case Types of
        #{{spec, Name, Arity} := Clauses} -> [signature(Clause, fun([{type, _, product, Args}, _]) -> Args end) || Clause <- Clauses];
        #{} -> [lists:duplicate(Arity, unspecified)]
    end.

-spec callbacks(types()) -> [{atom(), arity()}].
callbacks(Types) -> [{Name, Arity} || {callback, Name, Arity} <- maps:keys(Types)].

%% @doc A type of results that the module's `-callback' allows.
-spec callback_result({atom(), arity()}, types()) -> type().
callback_result({Name, Arity}, Types) ->
    case Types of
        #{{callback, Name, Arity} := [Clause | _]} -> try signature(Clause, fun lists:last/1) catch throw:{left_out, _} -> unspecified end;
        #{} -> unspecified
    end.

signature({type, _, bounded_fun, [{type, _, 'fun', Parts}, Constraints]}, Part) ->
    Bounds = [{Var, Type} || {type, _, constraint, [_, [{var, _, Var}, Type]]} <- Constraints],
    substitute(Part(Parts), Bounds, ?MAX_CONSTRAINT_DEPTH);
signature({type, _, 'fun', Parts}, Part) ->
    substitute(Part(Parts), [], ?MAX_CONSTRAINT_DEPTH).

substitute(_, _, 0) ->
    throw({left_out, "the constraints of its spec are recursive"});
substitute(Type, Bounds, Fuel) ->
    map(fun({ann_type, _, [_, Inner]}) ->
                Inner;
           ({var, _, Var}) ->
                case [Bound || {Name, Bound} <- Bounds, Name =:= Var] of
                    [] -> ?ANY;
                    [Bound] -> substitute(Bound, Bounds, Fuel - 1);
                    _ -> throw({left_out, io_lib:format("its spec constrains ~ts more than once", [Var])})
                end;
           (Other) ->
                Other
        end, Type).

%% Rewrites a type from the inside out. The name in Name :: Type is left alone.
map(Fun, {ann_type, Anno, [Name, Type]}) -> Fun({ann_type, Anno, [Name, map(Fun, Type)]});
map(Fun, Node) when is_tuple(Node) -> Fun(list_to_tuple(map(Fun, tuple_to_list(Node))));
map(Fun, Nodes) when is_list(Nodes) -> [map(Fun, Node) || Node <- Nodes];
map(_, Leaf) -> Leaf.

%% @doc Whether a type is known to hold every pid, or every atom.
-spec admits(pid | atom, type(), types()) -> boolean().
admits(_, unspecified, _) ->
    true;
admits(Kind, {type, _, union, Members}, Types) ->
    lists:any(fun(Member) -> admits(Kind, Member, Types) end, Members);
admits(Kind, {type, _, Name, []}, _) ->
    lists:member(Name, [Kind, any, term]);
admits(Kind, {ann_type, _, [_, Type]}, Types) ->
    admits(Kind, Type, Types);
admits(Kind, {user_type, _, Name, Args} = Type, Types) ->
    case maps:take({type, Name, length(Args)}, Types) of
        {{_, _, Body}, Others} -> admits(Kind, Body, Others);
        _ -> is_server_ref(Type)
    end;
admits(_, _, _) ->
    false.

%% @doc Whether a type is that of the servers of one of OTP's behaviours.
-spec is_server_ref(type()) -> boolean().
is_server_ref({user_type, _, Name, []}) ->
    lists:member(Name, [{gen_server, server_ref}, {gen_statem, server_ref}, {gen_event, emgr_ref}, {supervisor, sup_ref}]);
is_server_ref(_) ->
    false.

%% @doc The members of a union that are no way to refer to a server, such as
%% `all' in `all | pid()'.
-spec besides_server(type(), types()) -> [type()].
besides_server({type, _, union, Members}, Types) ->
    lists:flatmap(fun(Member) -> besides_server(Member, Types) end, Members);
besides_server({ann_type, _, [_, Type]}, Types) ->
    besides_server(Type, Types);
besides_server({user_type, _, Name, []} = Type, Types) ->
    case maps:take({type, Name, 0}, Types) of
        {{type, _, Body}, Others} -> [Member || not is_server_ref(Type), Member <- besides_server(Body, Others)];
        _ -> []
    end;
besides_server({type, _, tuple, [{atom, _, Tag} | _]} = Type, _) ->
    [Type || not lists:member(Tag, [local, global, via])];
besides_server({type, _, Name, _} = Type, _) ->
    [Type || not lists:member(Name, [pid, identifier, atom, module, node, tuple, any, term])];
besides_server({Kind, _, _} = Type, _) when Kind =:= atom; Kind =:= integer ->
    [Type];
besides_server({record_type, _, _, _} = Type, _) ->
    [Type];
besides_server(_, _) ->
    [].

%% @doc The type, or pid() in place of none.
-spec or_pid(type()) -> type().
or_pid(unspecified) -> {type, erl_anno:new(0), pid, []};
or_pid(Type) -> Type.

%% @doc The keys of all the types and records.
-spec named(types()) -> [key()].
named(Types) -> lists:sort([Key || Key <- maps:keys(Types), element(1, Key) =:= type orelse element(1, Key) =:= record]).

%% @doc What a user type stands for, unless it is opaque or unknown.
-spec unfold(type(), types()) -> [type()].
unfold({user_type, _, Name, Args}, Types) ->
    [map(fun({var, _, Var}) -> proplists:get_value(Var, lists:zip(Params, Args), ?ANY);
            (Other) -> Other
         end, Body) || {type, Params, Body} <- [maps:get({type, Name, length(Args)}, Types, missing)]].

%% @doc What a built-in type without parameters stands for, if it is made of others.
-spec synonym(atom()) -> {ok, type()} | error.
synonym(Name) ->
    case synonyms() of
        #{Name := Source} -> {ok, parse(Source)};
        #{} -> error
    end.

synonyms() ->
    #{term => "any()", dynamic => "any()", module => "atom()", node => "atom()",
      boolean => "true | false", number => "integer() | float()",
      byte => "0..255", arity => "0..255", char => "0..16#10ffff",
      timeout => "infinity | non_neg_integer()", mfa => "{module(), atom(), arity()}",
      identifier => "pid() | port() | reference()",
      list => "[any()]", nonempty_list => "[any(), ...]",
      string => "[char()]", nonempty_string => "[char(), ...]", iodata => "binary() | iolist()"}.

%% @doc The parameters and the body of a type or record.
-spec definition(key(), types()) -> {[atom()], type()} | opaque | missing.
definition(Key, Types) ->
    case {Key, maps:get(Key, Types)} of
        {_, missing} -> missing;
        {{record, Name}, _} -> {[], record(Name, [], Types)};
        {_, {type, Params, Body}} -> {Params, Body};
        {_, {opaque, _, _}} -> opaque
    end.

%% @doc A record as a tuple type, with other types for some of its fields.
-spec record(name(), Narrowed :: [type()], types()) -> type().
record({_, Tag} = Name, Narrowed, Types) ->
    Anno = erl_anno:new(0),
    Given = [{Field, Type} || {type, _, field_type, [{atom, _, Field}, Type]} <- Narrowed],
    {type, Anno, tuple, [{atom, Anno, Tag} | [proplists:get_value(F, Given, T) || {F, T} <- maps:get({record, Name}, Types)]]}.

%% @doc The types and records that are named in a type, or in a term that holds types.
-spec mentions(term()) -> [key()].
mentions({user_type, _, Name, Args}) -> [{type, Name, length(Args)} | mentions(Args)];
mentions({record_type, _, Name, Fields}) -> [{record, Name} | mentions(Fields)];
mentions(Node) when is_tuple(Node) -> mentions(tuple_to_list(Node));
mentions(Nodes) when is_list(Nodes) -> lists:flatmap(fun mentions/1, Nodes);
mentions(_) -> [].

%% @doc The type, made of built-in ones, that a text spells.
-spec parse(string()) -> type().
parse(Source) ->
    {ok, Tokens, _} = erl_scan:string("-type t() :: " ++ Source ++ "."),
    {ok, {attribute, _, type, {t, Type, []}}} = erl_parse:parse_form(Tokens),
    Type.
