%% @doc Turns the demands on a value into a shape: a few values that are likely to meet them.
%% A shape can be narrowed to a type, so that no suggested value breaks a spec.
-module(soter_derive_shapes).

-export([of_demands/1, within/3, parts/1]).

-export_type([shape/0]).

%% A `module' is the client's own, which stands in for a callback module, and a
%% `server' is a process that answers calls. `unknown' says that nothing is known, and
%% `{type, T}' is any value of a type.
-type shape() :: {literal, term()}
               | {one_of, [shape(), ...]}
               | {tuple, [shape()]}
               | {list | map, [{required | optional, shape()}]}  % the items of a map are pairs
               | {'fun', arity(), shape()}
               | {type, soter_derive_types:type()}
               | module | server | pid | reference | unknown.

%% The most alternatives in one place.
-define(MAX_WAYS, 4).
%% How many names of types are looked through.
-define(MAX_UNFOLDED, 12).

-spec of_demands([soter_derive_demands:demand()]) -> shape().
of_demands(Demands) -> first([fun callable/1, fun options/1, fun keys/1, fun matched/1, fun named/1], Demands).

first([], _) -> unknown;
first([Way | Ways], Demands) ->
    case Way(Demands) of
        [] -> first(Ways, Demands);
        Shapes -> one_of(Shapes)
    end.

one_of(Shapes) ->
    case lists:sublist(unique(Shapes), ?MAX_WAYS) of
        [Only] -> Only;
        Several -> {one_of, Several}
    end.

unique([First | Rest]) -> [First | unique([Other || Other <- Rest, Other =/= First])];
unique([]) -> [].

callable(Demands) ->
    [module || {exports, _, _} <- Demands] ++ [server || {kind, server} <- Demands, not lists:member({kind, atom}, Demands)]
        ++ [{'fun', Arity, of_demands(Result)} || {applied, Arity, Result} <- Demands].

%% A list is a property list if the code looks for keys in it, or walks it for tagged pairs.
options(Demands) ->
    Walked = [{Key, optional, Value} || {element, Element} <- Demands, {tuple, [[{literal, Key} | _], Value]} <- Element, is_atom(Key)],
    pairs(list, [{Key, Need, Value} || {option, Key, Need, Value} <- Demands] ++ Walked).

keys(Demands) -> pairs(map, [{Key, Need, Value} || {key, Key, Need, Value} <- Demands]).

%% Code that calls a module, a server or a fun can seldom do without one.
pairs(_, []) ->
    [];
pairs(Kind, Pairs) ->
    Item = fun(Key) ->
               Demands = lists:append([Value || {K, _, Value} <- Pairs, K =:= Key]) ++ [{name, Key}],
               IsRequired = callable(Demands) =/= [] orelse [] =/= [K || {K, required, _} <- Pairs, K =:= Key],
               {case IsRequired of true -> required; false -> optional end, {tuple, [{literal, Key}, of_demands(Demands)]}}
           end,
    [{Kind, lists:map(Item, unique([Key || {Key, _, _} <- Pairs]))}].

%% Constants that the code tests for are special cases, so a value that a variable takes is suggested too.
matched(Demands) ->
    Kinds = unique([Kind || {kind, Kind} <- Demands, Kind =/= server] ++ [container(Kind) || {keyed, Kind} <- Demands]),
    Built = [{tuple, lists:map(fun of_demands/1, Elements)} || {tuple, Elements} <- Demands]
        ++ [{list, items(Head, Tail)} || {cons, Head, Tail} <- Demands]
        ++ [{list, [{optional, of_demands(Element)}]} || {element, Element} <- Demands],
    Literals = [Literal || {literal, _} = Literal <- Demands],
    case Built ++ lists:map(fun(Kind) -> of_kind(Kind, named(Demands)) end, Kinds) of
        [] when Literals =/= [] -> Literals ++ usual(Literals, Demands);
        Shapes -> alternate(Shapes, Literals)
    end.

usual(Literals, Demands) ->
    case {lists:keymember(name, 1, Demands), named(Demands) -- Literals} of
        {false, _} -> [];
        {true, []} -> [case lists:member({literal, []}, Literals) of true -> {list, [{required, unknown}]}; false -> unknown end];
        {true, Named} -> Named
    end.

alternate([First | Rest], Others) -> [First | alternate(Others, Rest)];
alternate([], Others) -> Others.

container(option) -> list;
container(key) -> map.

items(Head, Tail) ->
    [{required, of_demands(Head)} | hd([items(Next, Rest) || {cons, Next, Rest} <- Tail] ++ [[]])].

of_kind(integer, [{literal, N} = Named | _]) when is_integer(N) -> Named;
of_kind(list, [{literal, [_ | _]} = Named | _]) -> Named;
of_kind(atom, [module | _]) -> module;
of_kind(pid, _) -> pid;
of_kind(reference, _) -> reference;
of_kind(boolean, _) -> {one_of, [{literal, true}, {literal, false}]};
of_kind(Kind, _) ->
    {literal, map_get(Kind, #{atom => sample, binary => <<"sample">>, integer => 2, list => [], map => #{},
                              path => "sample", string => "sample", timeout => 5000})}.

%% The last word of a name says most: max_size, LogDir.
named(Demands) ->
    Words = [lists:last(["" | string:lexemes(snake_case(atom_to_list(Name)), "_0123456789")]) || {name, Name} <- Demands],
    Table = [{module, ["mod", "module", "callback", "cb", "handler", "backend"]},
             {pid, ["pid", "owner", "parent", "caller"]},
             {reference, ["ref"]},
             {{literal, []}, ["opts", "options", "args", "list", "props"]},
             {{literal, "sample"}, ["dir", "file", "filename", "path", "host"]},
             {{literal, 5000}, ["timeout", "interval", "delay", "time", "ms", "period"]},
             {{literal, 2}, ["size", "count", "max", "min", "limit", "n", "num", "number", "bytes", "port"]}],
    lists:sublist([Shape || Word <- Words, {Shape, Meaning} <- Table, lists:member(Word, Meaning)], 1).

snake_case(Name) -> lists:flatmap(fun(C) when C >= $A, C =< $Z -> [$_, C - $A + $a]; (C) -> [C] end, Name).

%% @doc A shape and all those inside it.
-spec parts(shape()) -> [shape()].
parts({Kind, Shapes} = Shape) when Kind =:= one_of; Kind =:= tuple -> [Shape | lists:flatmap(fun parts/1, Shapes)];
parts({Kind, Items} = Shape) when Kind =:= list; Kind =:= map -> [Shape | lists:flatmap(fun({_, Item}) -> parts(Item) end, Items)];
parts({'fun', _, Result} = Shape) -> [Shape | parts(Result)];
parts(Shape) -> [Shape].

%% @doc The part of a shape whose values all have the type, or else the type itself.
-spec within(shape(), soter_derive_types:type(), soter_derive_types:types()) -> shape().
within(Shape, Type, Types) -> within(Shape, Type, Types, ?MAX_UNFOLDED).

within(Shape, Type, Types, Fuel) -> hd(fit(Shape, Type, Types, Fuel) ++ [{type, Type}]).

fit(Shape, unspecified, _, _) ->
    [Shape];
fit(Shape, {type, _, Any, []}, _, _) when Any =:= any; Any =:= term; Any =:= dynamic ->
    [Shape];
fit({one_of, Shapes}, Type, Types, Fuel) ->
    [one_of(Fitting) || [_ | _] = Fitting <- [lists:flatmap(fun(Shape) -> fit(Shape, Type, Types, Fuel) end, Shapes)]];
fit(Shape, {ann_type, _, [_, Type]}, Types, Fuel) ->
    fit(Shape, Type, Types, Fuel);
fit(Shape, {type, _, union, Members}, Types, Fuel) ->
    lists:sublist(lists:flatmap(fun(Member) -> fit(Shape, Member, Types, Fuel) end, Members), 1);
fit(Shape, {user_type, _, _, _} = Type, Types, Fuel) ->
    [Fitting || Fuel > 0, Body <- soter_derive_types:unfold(Type, Types), Fitting <- fit(Shape, Body, Types, Fuel - 1)];
fit({tuple, _} = Shape, {type, _, tuple, any}, _, _) ->
    [Shape];
fit({tuple, Shapes}, {type, _, tuple, Elements}, Types, Fuel) when length(Shapes) =:= length(Elements) ->
    Fitting = lists:zipwith(fun(Shape, Type) -> within(Shape, Type, Types, Fuel) end, Shapes, Elements),
    [{tuple, Fitting} || not is_tagged(Shapes) orelse hd(Shapes) =:= hd(Fitting)];
fit({list, Items}, {type, _, list, [Element]}, Types, Fuel) ->
    [{list, [{Need, Fitting} || {Need, Shape} <- Items, Fitting <- fit(Shape, Element, Types, Fuel)]}];
fit({map, _} = Shape, {type, _, map, any}, _, _) ->
    [Shape];
fit({map, Items}, {type, _, map, Fields}, Types, Fuel) ->
    Given = [{Key, Need, Value} || {Need, {tuple, [{literal, Key}, Value]}} <- Items],
    Field = fun(Kind, Key, Type) ->
                {_, Need, Value} = hd([Item || {K, _, _} = Item <- Given, K =:= Key] ++ [{Key, optional, unknown}]),
                {case Kind of map_field_exact -> required; _ -> Need end, {tuple, [{literal, Key}, within(Value, Type, Types, Fuel)]}}
            end,
    Fitting = [Field(Kind, Key, Type) || {type, _, Kind, [{atom, _, Key}, Type]} <- Fields],
    [{map, Fitting} || length(Fitting) =:= length(Fields)];
fit({'fun', Arity, Result}, {type, _, 'fun', [{type, _, product, Params}, Type]}, Types, Fuel) when length(Params) =:= Arity ->
    [{'fun', Arity, within(Result, Type, Types, Fuel)}];
fit({literal, List} = Shape, {type, _, Kind, [Element]}, Types, Fuel) when is_list(List), Kind =:= list; length(List) > 0, Kind =:= nonempty_list ->
    [Shape || lists:all(fun(Term) -> fit({literal, Term}, Element, Types, Fuel) =:= [{literal, Term}] end, List)];
fit({literal, Term} = Shape, {Kind, _, Term}, _, _) when Kind =:= atom; Kind =:= integer ->
    [Shape];
fit({literal, N} = Shape, {type, _, range, [{integer, _, Low}, {integer, _, High}]}, _, _) when is_integer(N), N >= Low, N =< High ->
    [Shape];
fit(Shape, {type, _, Name, []}, Types, Fuel) ->
    case soter_derive_types:synonym(Name) of
        {ok, Type} -> fit(Shape, Type, Types, Fuel);
        error -> [Shape || is_of(Shape, Name)]
    end;
fit(_, _, _, _) ->
    [].

is_tagged([{literal, Tag} | _]) -> is_atom(Tag);
is_tagged(_) -> false.

is_of(module, Name) -> Name =:= atom;
is_of(server, Name) -> Name =:= pid;
is_of({'fun', _, _}, Name) -> Name =:= 'fun' orelse Name =:= function;
is_of({literal, Atom}, atom) -> is_atom(Atom);
is_of({literal, Binary}, binary) -> is_binary(Binary);
is_of({literal, N}, integer) -> is_integer(N);
is_of({literal, N}, non_neg_integer) -> is_integer(N) andalso N >= 0;
is_of({literal, N}, pos_integer) -> is_integer(N) andalso N > 0;
is_of({literal, List}, nil) -> List =:= [];
is_of(Shape, Name) -> Shape =:= Name.
