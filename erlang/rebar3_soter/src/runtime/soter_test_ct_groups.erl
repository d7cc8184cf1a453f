%% @doc The part of a suite that the option `group' of Common Test chooses.
-module(soter_test_ct_groups).

-export([choose/2]).

%% @doc What stands in for all/0: each of the named groups, within those that it is nested in.
-spec choose(Names :: [atom()], Definitions :: [tuple()]) -> [tuple()].
choose(Names, Definitions) ->
    Nested = [Name || Definition <- Definitions, Name <- references(members(Definition))],
    Outermost = [Definition || Definition <- Definitions, not lists:member(element(1, Definition), Nested)],
    lists:append([within(Name, Outermost, Definitions) || Name <- Names]).

-spec members(tuple()) -> [term()].
members(Definition) -> element(tuple_size(Definition), Definition).

-spec references([term()]) -> [atom()].
references(Items) ->
    lists:flatmap(fun(Item) when element(1, Item) =:= group -> [element(2, Item)];
                     (Item) -> [Name || Definition <- definition(Item, []), Name <- references(members(Definition))]
                  end, Items).

-spec definition(term(), [tuple()]) -> [{atom(), [term()], [term()]}].
definition(Item, Definitions) when element(1, Item) =:= group ->
    [Found || Definition <- Definitions, element(1, Definition) =:= element(2, Item), Found <- definition(Definition, [])];
definition({testcase, _, _}, _) -> [];
definition({Name, Items}, _) when is_list(Items) -> [{Name, [], Items}];
definition({_, _, Items} = Definition, _) when is_list(Items) -> [Definition];
definition(_, _) -> [].

-spec within(atom(), [term()], [tuple()]) -> [tuple()].
within(Wanted, Items, Definitions) ->
    [{Name, Properties, Kept}
     || Item <- Items, {Name, Properties, Members} <- definition(Item, Definitions),
        [_ | _] = Kept <- [case Name of Wanted -> Members; _ -> within(Wanted, Members, lists:keydelete(Name, 1, Definitions)) end]].
