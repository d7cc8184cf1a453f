%% @doc Writes, for a type, the source of an expression that yields its values.
%%
%% A generator never yields a value outside its type. Some types have values that
%% cannot be made up, such as ports and those of opaque types. Where the type around
%% has other values (a union, a list, a map with an optional key), only those are
%% yielded, and {@link omissions/2} says so. Elsewhere `{left_out, Why}' is thrown.
-module(soter_derive_values).

-export([new/1, generator/2, definitions/2, omissions/2, one_of/1]).

-export_type([t/0]).

%% `unfit' are the named types with no generator, and what in each is the obstacle.
%% `narrowing' are the records whose fields are being written out.
-record(values, {types :: soter_derive_types:types(),
                 unfit = #{} :: #{soter_derive_types:key() => unicode:chardata()},
                 narrowing = [] :: [{module(), atom()}]}).
-opaque t() :: #values{}.

%% The longest range that is listed in full.
-define(MAX_LISTED, 16).

-spec new(soter_derive_types:types()) -> t().
new(Types) -> find_unfit(soter_derive_types:named(Types), #values{types = Types}).

find_unfit(Keys, #values{unfit = Unfit} = Values) ->
    case [{Key, What} || Key <- Keys, What <- obstacle(fun() -> definition(Key, Values) end)] of
        [] -> Values;
        Found -> find_unfit(Keys -- [Key || {Key, _} <- Found],
                            Values#values{unfit = maps:merge(Unfit, maps:from_list(Found))})
    end.

%% @doc An expression for any value of a type. It may call the functions that
%% {@link definitions/2} writes.
-spec generator(soter_derive_types:type(), t()) -> unicode:chardata().
generator(Type, Values) ->
    try source(Type, Values)
    catch throw:{unfit, What} -> throw({left_out, ["its spec uses ", What]})
    end.

%% @doc A function for each named type that the given ones need.
-spec definitions([soter_derive_types:type()], t()) -> unicode:chardata().
definitions(Used, Values) ->
    ["iolist() -> ", source(soter_derive_types:parse("[byte() | binary() | iolist()]"), Values), ".\n"
     | [definition(Key, Values) || {Key, _} <- needed(Used, Values)]].

%% @doc What the generators of these types pass over.
-spec omissions([soter_derive_types:type()], t()) -> [string()].
omissions(Used, Values) ->
    Options = options([Used | [Body || {_, Body} <- needed(Used, Values)]]),
    lists:usort([unicode:characters_to_list(What) || Type <- Options, What <- obstacle(fun() -> source(Type, Values) end)]).

%% The parts of a type that its values can do without.
options({type, _, Kind, Parts}) when Kind =:= union; Kind =:= list; Kind =:= map_field_assoc -> Parts ++ options(Parts);
options({type, _, 'fun', [_, Result]}) -> options(Result);
options(Node) when is_tuple(Node) -> options(tuple_to_list(Node));
options(Nodes) when is_list(Nodes) -> lists:flatmap(fun options/1, Nodes);
options(_) -> [].

needed(Used, Values) -> lists:sort(maps:to_list(needed(soter_derive_types:mentions(Used), Values, #{}))).

needed([], _, Bodies) ->
    Bodies;
needed([Key | Keys], #values{unfit = Unfit} = Values, Bodies) when is_map_key(Key, Bodies); is_map_key(Key, Unfit) ->
    needed(Keys, Values, Bodies);
needed([Key | Keys], #values{types = Types} = Values, Bodies) ->
    {_, Body} = soter_derive_types:definition(Key, Types),
    needed(soter_derive_types:mentions(Body) ++ Keys, Values, Bodies#{Key => Body}).

definition(Key, #values{types = Types} = Values) ->
    case soter_derive_types:definition(Key, Types) of
        {Params, Body} ->
            [function_name(Key), "(", lists:join(", ", [parameter(P) || P <- Params]), ") -> ", source(Body, Values), ".\n"];
        opaque ->
            unfit("the opaque ~ts", [describe(Key)]);
        missing ->
            unfit("the unknown ~ts", [describe(Key)])
    end.

describe({type, {Module, Name}, Arity}) -> io_lib:format("type ~tw:~tw/~w", [Module, Name, Arity]);
describe({record, {Module, Name}}) -> io_lib:format("record ~tw:~tw", [Module, Name]).

function_name(Key) -> io_lib:format("~tw", [list_to_atom(lists:sublist(lists:flatten(describe(Key)), 255))]).

named(Key, Args, #values{unfit = Unfit} = Values) ->
    is_map_key(Key, Unfit) andalso throw({unfit, maps:get(Key, Unfit)}),
    [function_name(Key), "(", lists:join(", ", [thunk(Arg, Values) || Arg <- Args]), ")"].

%% A parameter of a type is a fun that yields its values.
parameter('_') -> "_";
parameter(Name) -> ["Type", atom_to_list(Name)].

%% @doc An expression that evaluates any one of the given bodies.
-spec one_of([unicode:chardata(), ...]) -> unicode:chardata().
one_of([Only]) ->
    Only;
one_of(Bodies) ->
    Tags = [["way", integer_to_list(I)] || I <- lists:seq(1, length(Bodies))],
    Clauses = lists:zipwith(fun(Tag, Body) -> [Tag, " -> ", Body] end, lists:droplast(Tags) ++ ["_"], Bodies),
    ["case soter:choice([", lists:join(", ", Tags), "]) of ", lists:join("; ", Clauses), " end"].

source(unspecified, _) -> "soter:any(unspecified)";
source({var, _, Name}, _) -> [parameter(Name), "()"];
source({ann_type, _, [_, Type]}, Values) -> source(Type, Values);
source({atom, _, Atom}, _) -> io_lib:format("~tw", [Atom]);
source({user_type, _, Name, Args}, Values) -> named({type, Name, length(Args)}, Args, Values);
source({record_type, _, Name, []}, Values) -> named({record, Name}, [], Values);
source({record_type, _, Name, Fields}, Values) -> narrowed(Name, Fields, Values);
source({type, _, Name, Args}, Values) when Args =:= []; Args =:= any -> nullary(Name, Args, Values);
source({type, _, Name, Args}, Values) -> compound(Name, Args, Values);
source(Constant, _) -> ["(", integer_to_list(integer(Constant)), ")"].

nullary(tuple, [], _) -> "{}";
nullary(map, [], _) -> "#{}";
nullary(Name, _, _) when Name =:= 'fun'; Name =:= function -> unfit("a fun of any arity", []);
nullary(Name, _, Values) ->
    case {maps:find(Name, primitives()), soter_derive_types:synonym(Name)} of
        {{ok, Source}, _} -> Source;
        {_, {ok, Synonym}} -> source(Synonym, Values);
        _ -> unfit("the type ~tw()", [Name])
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

filtered(Source, Guard, Default) ->
    ["(fun(Value) when ", Guard, " -> Value; (_) -> ", Default, " end)(", Source, ")"].

compound(union, Members, Values) ->
    case lists:append([attempt(fun() -> source(Member, Values) end) || Member <- Members]) of
        [] -> source(hd(Members), Values);
        Sources -> one_of(Sources)
    end;
compound(tuple, Elements, Values) ->
    ["{", lists:join(", ", [source(Element, Values) || Element <- Elements]), "}"];
compound(list, [Element], Values) ->
    hd(attempt(fun() -> ["soter:list_of(", thunk(Element, Values), ")"] end) ++ ["[]"]);
compound(nonempty_list, [Element], Values) ->
    ["[", source(Element, Values), " | ", compound(list, [Element], Values), "]"];
compound(range, [Low, High], _) ->
    range(integer(Low), integer(High));
compound(map, Fields, Values) ->
    map_source(Fields, Values);
compound(binary, [Base, Unit], _) ->
    case {integer(Base), integer(Unit)} of
        {0, 8} -> "soter:any(binary)";
        {Size, 0} -> io_lib:format("<<(soter:any(nat)):~w>>", [Size]);
        _ -> unfit("a bitstring of variable size", [])
    end;
compound('fun', [{type, _, product, Params}, Result], Values) ->
    ["fun(", lists:join(", ", ["_" || _ <- Params]), ") -> ", source(Result, Values), " end"];
compound('fun', _, _) ->
    unfit("a fun of any arity", []);
compound(Name, Args, _) ->
    unfit("the type ~tw/~w", [Name, length(Args)]).

thunk(Type, Values) -> ["fun() -> ", source(Type, Values), " end"].

range(Low, High) when Low > High ->
    unfit("an empty range", []);
range(Low, High) when High - Low < ?MAX_LISTED ->
    io_lib:format("soter:choice(~w)", [lists:seq(Low, High)]);
range(Low, High) ->
    Any = if Low >= 0 -> "soter:any(nat)"; true -> "soter:any(integer)" end,
    filtered(Any, io_lib:format("Value >= ~w, Value =< ~w", [Low, High]), integer_to_list(Low)).

%% The other fields may narrow the record again, and would be written out for ever.
narrowed(Name, Fields, #values{types = Types, narrowing = Outer} = Values) ->
    _ = named({record, Name}, [], Values),
    lists:member(Name, Outer) andalso unfit("the ~ts, narrowed within itself", [describe({record, Name})]),
    source(soter_derive_types:record(Name, Fields, Types), Values#values{narrowing = [Name | Outer]}).

%% Keys that are all atoms cannot overlap, and neither can those of a single field.
map_source(Fields, Values) ->
    case {Fields, lists:usort([Key || {type, _, _, [{atom, _, Key}, _]} <- Fields])} of
        {_, Keys} when length(Keys) =:= length(Fields) ->
            lists:foldl(fun(Field, Map) -> with_field(Field, Map, Values) end, "#{}", Fields);
        {[{type, Anno, Kind, KeyAndValue}], _} ->
            List = maps:get(Kind, #{map_field_assoc => list, map_field_exact => nonempty_list}),
            ["maps:from_list(", compound(List, [{type, Anno, tuple, KeyAndValue}], Values), ")"];
        _ ->
            unfit("a map whose keys may overlap", [])
    end.

with_field({type, _, Kind, [Key, Value]}, Map, Values) ->
    Put = fun() -> ["Map#{", source(Key, Values), " => ", source(Value, Values), "}"] end,
    Ways = case Kind of
               map_field_exact -> [Put()];
               map_field_assoc -> attempt(Put) ++ ["Map"]
           end,
    ["(fun(Map) -> ", one_of(Ways), " end)(", Map, ")"].

%% The type may come from a module that does not compile.
integer(Constant) ->
    case try erl_eval:expr(Constant, erl_eval:new_bindings()) catch error:_ -> error end of
        {value, N, _} when is_integer(N) -> N;
        _ -> unfit("a bound that is no integer", [])
    end.

attempt(Write) ->
    try [Write()] catch throw:{unfit, _} -> [] end.

obstacle(Write) ->
    try Write() of _ -> [] catch throw:{unfit, What} -> [What] end.

-spec unfit(io:format(), [term()]) -> no_return().
unfit(Format, Args) -> throw({unfit, io_lib:format(Format, Args)}).
