%% @doc Writes, for a type, the source of an expression that yields its values.
%%
%% A generator never yields a value outside its type. Where that cannot be
%% ensured, or where it would miss whole kinds of values, it is not written:
%% `{left_out, Why}' is thrown instead.
-module(soter_derive_types).

-export([read/1, has_spec/2, signatures/2, admits/3, is_server_ref/1, or_pid/1,
         generator/2, definitions/2, one_of/1]).

-export_type([types/0, type/0]).

-type type() :: erl_parse:abstract_type() | unspecified.
-opaque types() :: #{key() => term()}.
-type key() :: {spec | type, atom(), arity()} | {record, atom()}.

%% Bounds on the nesting of `when' constraints, and on a range listed in full.
-define(MAX_CONSTRAINT_DEPTH, 8).
-define(MAX_LISTED, 16).

-define(ANY, {type, erl_anno:new(0), any, []}).

%% @doc The specs, types and records of a module.
-spec read([erl_parse:abstract_form()]) -> types().
read(Forms) ->
    [Module] = [M || {attribute, _, module, M} <- Forms],
    Localise = fun({remote_type, Anno, [{atom, _, M}, {atom, _, Name}, Args]}) when M =:= Module ->
                       {user_type, Anno, Name, Args};
                  (Type) ->
                       Type
               end,
    maps:from_list([Entry || {attribute, _, Kind, Value} <- Forms,
                             lists:member(Kind, [spec, type, opaque, record]),
                             Entry <- [declaration(Kind, map(Localise, Value))]]).

declaration(spec, {{_, Name, Arity}, Clauses}) -> {{spec, Name, Arity}, Clauses};
declaration(spec, {{Name, Arity}, Clauses}) -> {{spec, Name, Arity}, Clauses};
declaration(record, {Name, Fields}) -> {{record, Name}, [field(F) || F <- Fields]};
declaration(Kind, {Name, Body, Params}) -> {{type, Name, length(Params)}, {Kind, Params, Body}}.

field({typed_record_field, Field, Type}) -> {element(1, field(Field)), Type};
field(Field) -> {erl_parse:normalise(element(3, Field)), ?ANY}.

-spec has_spec({atom(), arity()}, types()) -> boolean().
has_spec({Name, Arity}, Types) -> is_map_key({spec, Name, Arity}, Types).

%% @doc The types of a function's arguments, for each clause of its spec.
-spec signatures({atom(), arity()}, types()) -> [[type()]].
signatures({Name, Arity}, Types) ->
    case Types of
        #{{spec, Name, Arity} := Clauses} -> [signature(Clause) || Clause <- Clauses];
        #{} -> [lists:duplicate(Arity, unspecified)]
    end.

signature({type, _, bounded_fun, [{type, _, 'fun', [{type, _, product, Args}, _]}, Constraints]}) ->
    Bounds = [{Var, Type} || {type, _, constraint, [_, [{var, _, Var}, Type]]} <- Constraints],
    substitute(Args, Bounds, ?MAX_CONSTRAINT_DEPTH);
signature({type, _, 'fun', [{type, _, product, Args}, _]}) ->
    substitute(Args, [], ?MAX_CONSTRAINT_DEPTH).

substitute(_, _, 0) ->
    left_out("the constraints of its spec are recursive", []);
substitute(Type, Bounds, Fuel) ->
    map(fun({ann_type, _, [_, Inner]}) ->
                Inner;
           ({var, _, Var}) ->
                case [Bound || {Name, Bound} <- Bounds, Name =:= Var] of
                    [] -> ?ANY;
                    [Bound] -> substitute(Bound, Bounds, Fuel - 1);
                    _ -> left_out("its spec constrains ~ts more than once", [Var])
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
admits(Kind, {user_type, _, Name, Args}, Types) ->
    case maps:take({type, Name, length(Args)}, Types) of
        {{_, _, Body}, Others} -> admits(Kind, Body, Others);
        error -> false
    end;
admits(_, Type, _) ->
    is_server_ref(Type).

%% @doc Whether a type is that of the servers of one of OTP's behaviours.
-spec is_server_ref(type()) -> boolean().
is_server_ref({remote_type, _, [{atom, _, Module}, {atom, _, Name}, []]}) ->
    lists:member({Module, Name}, [{gen_server, server_ref}, {gen_statem, server_ref},
                                  {gen_event, emgr_ref}, {supervisor, sup_ref}]);
is_server_ref(_) ->
    false.

%% @doc The type, or pid() in place of none.
-spec or_pid(type()) -> type().
or_pid(unspecified) -> {type, erl_anno:new(0), pid, []};
or_pid(Type) -> Type.

%% @doc An expression for any value of a type. It may call the functions that
%% {@link definitions/2} writes.
-spec generator(type(), types()) -> unicode:chardata().
generator(Type, Types) ->
    _ = definitions([Type], Types),
    source(Type, Types).

%% @doc A function for each named type that the given ones need.
-spec definitions([type()], types()) -> unicode:chardata().
definitions(Needed, Types) ->
    Defined = define(mentions(Needed), Types, #{}),
    [Source || {_, Source} <- lists:sort(maps:to_list(Defined))].

define([], _, Defined) ->
    Defined;
define([Key | Keys], Types, Defined) when is_map_key(Key, Defined) ->
    define(Keys, Types, Defined);
define([Key | Keys], Types, Defined) ->
    {Params, Body} = definition(Key, Types),
    Source = [function_name(Key), "(", lists:join(", ", [parameter(P) || {var, _, P} <- Params]), ") -> ",
              source(Body, Types), ".\n"],
    define(mentions(Body) ++ Keys, Types, Defined#{Key => Source}).

definition({record, Name}, Types) ->
    {[], record(Name, [], Types)};
definition(iolist, _) ->
    {[], parse_type("[byte() | binary() | iolist()]")};
definition({type, Name, Arity} = Key, Types) ->
    case Types of
        #{Key := {type, Params, Body}} -> {Params, Body};
        #{} -> left_out("its spec uses the opaque type ~tw/~w", [Name, Arity])
    end.

mentions({user_type, _, Name, Args}) -> [{type, Name, length(Args)} | mentions(Args)];
mentions({type, _, record, [{atom, _, Name} | Fields]}) -> [{record, Name} | mentions(Fields)];
mentions({type, _, Name, []}) when Name =:= iolist; Name =:= iodata -> [iolist];
mentions(Node) when is_tuple(Node) -> mentions(tuple_to_list(Node));
mentions(Nodes) when is_list(Nodes) -> lists:flatmap(fun mentions/1, Nodes);
mentions(_) -> [].

function_name(iolist) -> "iolist";
function_name(Key) ->
    Name = lists:sublist(atom_to_list(element(2, Key)), 240),
    io_lib:format("~tw", [list_to_atom(lists:concat([element(1, Key), " ", Name]))]).

%% A parameter of a type is a fun that yields its values.
parameter(Name) -> ["Type", atom_to_list(Name)].

%% @doc An expression that evaluates any one of the given bodies.
-spec one_of([unicode:chardata(), ...]) -> unicode:chardata().
one_of([Only]) ->
    Only;
one_of(Bodies) ->
    Tags = [["way", integer_to_list(I)] || I <- lists:seq(1, length(Bodies))],
    Clauses = lists:zipwith(fun(Tag, Body) -> [Tag, " -> ", Body] end, lists:droplast(Tags) ++ ["_"], Bodies),
    ["case soter:choice([", lists:join(", ", Tags), "]) of ", lists:join("; ", Clauses), " end"].

source(unspecified, _) -> "soter:any(term)";
source({var, _, '_'}, _) -> "soter:any(term)";
source({var, _, Name}, _) -> [parameter(Name), "()"];
source({ann_type, _, [_, Type]}, Types) -> source(Type, Types);
source({atom, _, Atom}, _) -> io_lib:format("~tw", [Atom]);
source({user_type, _, Name, Args}, Types) ->
    [function_name({type, Name, length(Args)}), "(", lists:join(", ", [thunk(Arg, Types) || Arg <- Args]), ")"];
source({remote_type, _, [{atom, _, Module}, {atom, _, Name}, Args]}, _) ->
    left_out("its spec uses the remote type ~tw:~tw/~w", [Module, Name, length(Args)]);
source({type, _, Name, Args}, Types) when Args =:= []; Args =:= any -> nullary(Name, Args, Types);
source({type, _, Name, Args}, Types) -> compound(Name, Args, Types);
source(Constant, _) -> ["(", integer_to_list(integer(Constant)), ")"].

nullary(tuple, [], _) -> "{}";
nullary(map, [], _) -> "#{}";
nullary(Name, _, Types) ->
    case {maps:find(Name, primitives()), maps:find(Name, synonyms())} of
        {{ok, Source}, _} -> Source;
        {_, {ok, Synonym}} -> source(parse_type(Synonym), Types);
        _ -> left_out("its spec uses the type ~tw()", [Name])
    end.

primitives() ->
    #{any => "soter:any(term)",
      atom => "soter:any(atom)",
      binary => "soter:any(binary)",
      nonempty_binary => filtered("soter:any(binary)", "Value =/= <<>>", "<<0>>"),
      bitstring => filtered("soter:any(term)", "is_bitstring(Value)", "<<>>"),
      float => "soter:any(float)",
      integer => "soter:any(integer)",
      non_neg_integer => "soter:any(nat)",
      pos_integer => "(soter:any(nat) + 1)",
      neg_integer => "(-1 - soter:any(nat))",
      pid => one_of(["self()", "soter:any(pid)"]),
      reference => "soter:any(reference)",
      tuple => filtered("soter:any(term)", "is_tuple(Value)", "{}"),
      map => filtered("soter:any(term)", "is_map(Value)", "#{}"),
      nil => "[]",
      iolist => "iolist()"}.

synonyms() ->
    #{term => "any()", dynamic => "any()", module => "atom()", node => "atom()",
      boolean => "true | false", number => "integer() | float()",
      byte => "0..255", arity => "0..255", char => "0..16#10ffff",
      timeout => "infinity | non_neg_integer()", mfa => "{module(), atom(), arity()}",
      list => "[any()]", nonempty_list => "[any(), ...]",
      string => "[char()]", nonempty_string => "[char(), ...]", iodata => "binary() | iolist()"}.

filtered(Source, Guard, Default) ->
    ["(fun(Value) when ", Guard, " -> Value; (_) -> ", Default, " end)(", Source, ")"].

compound(union, Members, Types) ->
    one_of([source(Member, Types) || Member <- Members]);
compound(tuple, Elements, Types) ->
    ["{", lists:join(", ", [source(Element, Types) || Element <- Elements]), "}"];
compound(list, [Element], Types) ->
    ["soter:list_of(", thunk(Element, Types), ")"];
compound(nonempty_list, [Element], Types) ->
    ["[", source(Element, Types), " | ", compound(list, [Element], Types), "]"];
compound(range, [Low, High], _) ->
    range(integer(Low), integer(High));
compound(record, [{atom, _, Name}], _) ->
    [function_name({record, Name}), "()"];
compound(record, [{atom, _, Name} | Fields], Types) ->
    %% The other fields may name the record again, so they are not expanded twice.
    source(record(Name, Fields, Types), maps:remove({record, Name}, Types));
compound(map, Fields, Types) ->
    map_source(Fields, Types);
compound(binary, [Base, Unit], _) ->
    case {integer(Base), integer(Unit)} of
        {0, 8} -> "soter:any(binary)";
        {Size, 0} -> io_lib:format("<<(soter:any(nat)):~w>>", [Size]);
        _ -> left_out("its spec uses a bitstring of variable size", [])
    end;
compound('fun', _, _) ->
    left_out("its spec uses a fun", []);
compound(Name, Args, _) ->
    left_out("its spec uses the type ~tw/~w", [Name, length(Args)]).

thunk(Type, Types) -> ["fun() -> ", source(Type, Types), " end"].

range(Low, High) when Low > High ->
    left_out("its spec uses an empty range", []);
range(Low, High) when High - Low < ?MAX_LISTED ->
    io_lib:format("soter:choice(~w)", [lists:seq(Low, High)]);
range(Low, High) ->
    Any = if Low >= 0 -> "soter:any(nat)"; true -> "soter:any(integer)" end,
    filtered(Any, io_lib:format("Value >= ~w, Value =< ~w", [Low, High]), integer_to_list(Low)).

record(Name, Narrowed, Types) ->
    Anno = erl_anno:new(0),
    Given = [{Field, Type} || {type, _, field_type, [{atom, _, Field}, Type]} <- Narrowed],
    case Types of
        #{{record, Name} := Fields} ->
            {type, Anno, tuple, [{atom, Anno, Name} | [proplists:get_value(F, Given, T) || {F, T} <- Fields]]};
        #{} ->
            left_out("its spec narrows the record ~tw within itself", [Name])
    end.

%% Keys that are all atoms cannot overlap, and neither can those of a single field.
map_source(Fields, Types) ->
    case {Fields, lists:usort([Key || {type, _, _, [{atom, _, Key}, _]} <- Fields])} of
        {_, Keys} when length(Keys) =:= length(Fields) ->
            lists:foldl(fun(Field, Map) -> with_field(Field, Map, Types) end, "#{}", Fields);
        {[{type, Anno, Kind, KeyAndValue}], _} ->
            List = maps:get(Kind, #{map_field_assoc => list, map_field_exact => nonempty_list}),
            ["maps:from_list(", compound(List, [{type, Anno, tuple, KeyAndValue}], Types), ")"];
        _ ->
            left_out("its spec uses a map whose keys may overlap", [])
    end.

with_field({type, _, Kind, [Key, Value]}, Map, Types) ->
    Put = ["Map#{", source(Key, Types), " => ", source(Value, Types), "}"],
    Ways = [Put | ["Map" || Kind =:= map_field_assoc]],
    ["(fun(Map) -> ", one_of(Ways), " end)(", Map, ")"].

integer(Constant) ->
    {value, N, _} = erl_eval:expr(Constant, erl_eval:new_bindings()),
    N.

parse_type(Source) ->
    {ok, Tokens, _} = erl_scan:string("-type t() :: " ++ Source ++ "."),
    {ok, {attribute, _, type, {t, Type, []}}} = erl_parse:parse_form(Tokens),
    Type.

-spec left_out(io:format(), [term()]) -> no_return().
left_out(Format, Args) -> throw({left_out, io_lib:format(Format, Args)}).
