%% @doc Reads a description of tests, one item at a time, as EUnit does.
%%
%% A title, a time limit, an order or `spawn' makes a group. EUnit looks at the first two
%% items of a group to see whether it holds only one, and then puts that in its place. What
%% it has looked at is otherwise read again. This decides how often and how early a
%% generator is called, and what a time limit counts.
-module(soter_test_eunit_items).

-export([of_module/1, inside/2, next/2]).

-export_type([item/0, pending/0]).

-type place() :: soter_test:place().
%% The keys of a place that follow from the text of the description.
-type origin() :: #{path := [pos_integer()], function := atom(), titles := [unicode:chardata()], line := non_neg_integer()}.
-opaque pending() :: [{term(), origin()} | {elements, term(), pos_integer(), origin()}].
%% `unlisted' stands for the tests of a generator that is not called, or that has failed.
%% A group has either `tests' or a `fixture'.
-type item() :: #{kind := test | group | unlisted, origin := origin(), code => function(), run => fun(() -> term()),
                  tests => pending(), fixture => {local | spawn, fun(() -> term()), fun((term()) -> term()), term()},
                  titled => true, limit => non_neg_integer(), order => inorder | non_neg_integer(), spawn => true}.
%% Whether an item is read to be run, or while looking into the group at that place.
-type purpose() :: take | {peek, place()}.

-define(PROPERTIES, [titled, limit, order, spawn]).

-spec of_module(module()) -> pending().
of_module(Module) -> [{{module, Module}, #{path => [], function => undefined, titles => [], line => 0}}].

%% @doc What a fixture has made.
-spec inside(term(), item()) -> pending().
inside(Tests, #{origin := Origin}) -> [{Tests, child(Origin, 1)}].

%% @doc The next item that is to be run or listed.
-spec next(pending(), place()) -> {item(), pending()} | none.
next(Pending, Place) -> next(Pending, take, Place).

-spec next(pending(), purpose(), place()) -> {item(), pending()} | none.
next([], _, _) ->
    none;
next([{elements, [], _, _} | Rest], Purpose, Place) ->
    next(Rest, Purpose, Place);
next([{elements, [Head | Tail], N, Origin} | Rest], Purpose, Place) when not is_integer(Head) ->
    next([{Head, child(Origin, N)}, {elements, Tail, N + 1, Origin} | Rest], Purpose, Place);
next([{elements, Tail, N, Origin} | Rest], Purpose, Place) ->
    next([{Tail, child(Origin, N)} | Rest], Purpose, Place);
next([{Tests, Origin} | Rest], Purpose, Place) ->
    Here = maps:merge(Place, Origin),
    case Purpose =:= take andalso soter_test:choose(Here) =:= pass orelse parse(Tests, Origin) of
        true -> next(Rest, Purpose, Place);
        {more, More} -> next([More | Rest], Purpose, Place);
        {generator, Fun, From} -> generate(Fun, From, Rest, Purpose, Place);
        #{tests := _} = Group when Purpose =:= take -> {simplify(Group, {peek, Here}, Place), Rest};
        #{tests := _} = Group -> {simplify(Group, Purpose, Place), Rest};
        Item -> {Item, Rest}
    end.

-spec child(origin(), pos_integer()) -> origin().
child(#{path := Path} = Origin, N) -> Origin#{path := Path ++ [N]}.

-spec generate(fun(() -> term()), origin(), pending(), purpose(), place()) -> {item(), pending()} | none.
generate(Fun, Origin, Rest, Purpose, Place) ->
    Here = maps:merge(Place, Origin),
    case soter_test:is_omitted(Here) orelse call(Fun, Purpose, Here) of
        {ok, Tests} -> next([{Tests, child(Origin, 1)} | Rest], Purpose, Place);
        _ -> {#{kind => unlisted, origin => Origin, code => Fun}, Rest}
    end.

%% A failure of another test's generator while looking ahead is reported with that test.
-spec call(fun(() -> term()), purpose(), place()) -> {ok, term()} | failed.
call(Fun, Purpose, Place) ->
    case Purpose of
        take -> soter_test:enter(Place);
        {peek, #{path := []}} -> soter_test:resume(Place);
        {peek, Group} -> soter_test:enter(Group), soter_test:resume(Place)
    end,
    try
        Tests = Fun(),
        eunit_lib:is_not_test(Tests) andalso error({bad_generator, Tests}),
        {ok, Tests}
    catch
        Class:Reason ->
            Why = {raised, Class, Reason},
            case {Purpose, soter_test:concerns(Place)} of
                {take, _} -> soter_test:abandoned(Place, "its generator", Why), failed;
                {_, true} -> soter_test:abandoned(Place, "its generator", Why), soter_test:finish();
                {_, false} -> failed
            end
    end.

-spec simplify(item(), purpose(), place()) -> item().
simplify(#{tests := Tests} = Group, Purpose, Place) ->
    case next(Tests, Purpose, Place) of
        none ->
            Group;
        {First, Rest} ->
            case next(Rest, Purpose, Place) of
                none -> around(First, Group, Purpose, Place);
                _ -> Group
            end
    end;
simplify(Fixture, _, _) ->
    Fixture.

%% A group with one item hands it those of its properties that it can.
-spec around(item(), item(), purpose(), place()) -> item().
around(#{kind := unlisted}, Group, _, _) ->
    Group;
around(#{kind := Kind} = Only, Group, Purpose, Place) ->
    Own = maps:with(?PROPERTIES, Group),
    case {Kind, [Key || Key <- maps:keys(Own), is_map_key(Key, Only)]} of
        {test, []} when not is_map_key(spawn, Group) -> maps:merge(Only, maps:remove(order, Own));
        {test, _} -> push(limit, Only, Group);
        {group, []} -> simplify(maps:merge(Only, Own), Purpose, Place);
        {group, _} -> push(order, Only, push(limit, Only, Group))
    end.

%% A time limit loses its fraction of a second on the way.
-spec push(limit | order, item(), item()) -> item().
push(Key, Only, #{tests := [{Tests, Origin}]} = Group) when is_map_key(Key, Group), not is_map_key(Key, Only) ->
    Wrapped = case {Key, map_get(Key, Group)} of
                  {limit, Limit} -> {timeout, Limit div 1000, Tests};
                  {order, inorder} -> {inorder, Tests};
                  {order, Most} -> {inparallel, Most, Tests}
              end,
    maps:remove(Key, Group#{tests := [{Wrapped, Origin}]});
push(_, _, Group) ->
    Group.

-spec parse(term(), origin()) -> item() | {more, tuple()} | {generator, fun(() -> term()), origin()}.
parse([Char | _], Origin) when is_integer(Char) -> elsewhere("the tests of a file or directory", Origin);
parse(List, Origin) when is_list(List) -> {more, {elements, List, 1, Origin}};
parse(Module, Origin) when is_atom(Module) -> parse({module, Module}, Origin);
parse({module, Module}, Origin) when is_atom(Module) -> group(titled, true, tests_of(Module), Origin);
parse({generator, M, F}, Origin) when is_atom(M), is_atom(F) -> {generator, fun M:F/0, from(F, Origin)};
parse({generator, Fun}, Origin) when is_function(Fun, 0) -> {generator, Fun, Origin};
parse({generator, Fun, {_, _, _}}, Origin) when is_function(Fun, 0) -> {generator, Fun, Origin};
parse({with, X, Funs}, Origin) when length(Funs) >= 0 -> parse([{?MODULE, Fun, X} || Fun <- Funs], Origin);
parse({?MODULE, Fun, X}, Origin) when is_function(Fun, 1) -> test(Fun, fun() -> Fun(X) end, Origin);
parse({inorder, Tests}, Origin) -> group(order, inorder, Tests, Origin);
parse({inparallel, Tests}, Origin) -> group(order, 0, Tests, Origin);
parse({inparallel, N, Tests}, Origin) when is_integer(N), N >= 0 -> group(order, N, Tests, Origin);
parse({timeout, Seconds, Tests}, Origin) when is_number(Seconds), Seconds >= 0 -> group(limit, round(Seconds * 1000), Tests, Origin);
parse({spawn, Tests}, Origin) -> group(spawn, true, Tests, Origin);
parse({spawn, _, _}, Origin) -> elsewhere("a test on another node", Origin);
parse({Title, Tests} = Term, #{titles := Titles} = Origin) when is_list(Title); is_binary(Title) ->
    case is_binary(Title) orelse eunit_lib:is_string(Title) of
        true -> group(titled, true, Tests, Origin#{titles := Titles ++ [Title]});
        false -> malformed(Term, Origin)
    end;
parse(Tuple, Origin) when tuple_size(Tuple) > 1, not is_integer(element(1, Tuple)) -> parse_tuple(tuple_to_list(Tuple), Origin);
parse(Other, Origin) -> simple(Other, Origin).

-spec parse_tuple([term(), ...], origin()) -> item() | {more, tuple()}.
parse_tuple([Title | Rest], Origin) when is_list(Title); is_binary(Title) ->
    parse({Title, list_to_tuple(Rest)}, Origin);
parse_tuple([Kind | Rest] = All, Origin) when Kind =:= setup; Kind =:= foreach; Kind =:= foreachx ->
    case {Kind, with_defaults(Kind, Rest)} of
        {_, [{spawn, _} | _]} ->
            elsewhere("a test on another node", Origin);
        {setup, [Where, Setup, Cleanup, Tests]} when is_function(Setup, 0), is_function(Cleanup, 1), Where =:= local orelse Where =:= spawn ->
            %% EUnit forgets `local' if the tests are a bare fun.
            #{kind => group, origin => Origin, fixture => {if is_function(Tests, 0) -> spawn; true -> Where end, Setup, Cleanup, Tests}};
        {foreach, [Where, Setup, Cleanup, List]} when length(List) >= 0 ->
            parse([{setup, Where, Setup, Cleanup, Tests} || Tests <- List], Origin);
        {foreachx, [Where, Setup, Cleanup, Pairs]} when length(Pairs) >= 0 ->
            parse([case Pair of
                       {X, Make} -> {setup, Where, fun() -> Setup(X) end, fun(R) -> Cleanup(X, R) end, fun(R) -> Make(X, R) end};
                       _ -> {foreachx, Pair, malformed}
                   end || Pair <- Pairs], Origin);
        _ ->
            malformed(list_to_tuple(All), Origin)
    end;
parse_tuple([node | _], Origin) -> elsewhere("a test on another node", Origin);
parse_tuple([Kind | _], Origin) when Kind =:= application; Kind =:= file; Kind =:= dir ->
    elsewhere("the tests of an application, file or directory", Origin);
parse_tuple(All, Origin) -> simple(list_to_tuple(All), Origin).

%% Only a simple test may have a line or a location.
-spec simple(term(), origin()) -> item().
simple(Fun, Origin) when is_function(Fun, 0) -> test(Fun, Fun, Origin);
simple({Line, Test}, Origin) when is_integer(Line), Line >= 0 -> simple(Test, Origin#{line := Line});
simple({{M, F, A}, Test}, Origin) when is_atom(M), is_atom(F), is_integer(A) -> simple(Test, Origin);
simple({test, M, F}, Origin) when is_atom(M), is_atom(F) -> simple(fun M:F/0, from(F, Origin));
simple({M, F}, Origin) when is_atom(M), is_atom(F) -> simple({test, M, F}, Origin);
simple(Other, Origin) -> malformed(Other, Origin).

-spec with_defaults(setup | foreach | foreachx, [term()]) -> [term()].
with_defaults(Kind, [Setup | _] = Parts) when is_function(Setup); is_list(Setup) -> with_defaults(Kind, [spawn | Parts]);
with_defaults(setup, [Where, Setups, Tests]) when is_list(Setups) -> [Where | tuple_to_list(eunit_test:multi_setup(Setups))] ++ [Tests];
with_defaults(foreachx, [Where, Setup, Tests]) -> [Where, Setup, fun(_, _) -> ok end, Tests];
with_defaults(_, [Where, Setup, Tests]) -> [Where, Setup, fun(_) -> ok end, Tests];
with_defaults(_, Parts) -> Parts.

%% A module's companion `_tests' is an entry of its own.
-spec tests_of(module()) -> term().
tests_of(Module) ->
    Exports = soter_rt:exports(Module),
    Tests = [{Kind, Module, F} || {F, 0} <- Exports, Kind <- kind(lists:reverse(atom_to_list(F)))],
    case lists:member({eunit_wrapper_, 1}, Exports) of
        true -> {generator, fun() -> Module:eunit_wrapper_(Tests) end};
        false -> Tests
    end.

-spec kind(string()) -> [test | generator].
kind("tset_" ++ _) -> [test];
kind("_tset_" ++ _) -> [generator];
kind(_) -> [].

-spec from(atom(), origin()) -> origin().
from(Function, #{function := undefined} = Origin) -> Origin#{function := Function};
from(_, Origin) -> Origin.

-spec group(titled | limit | order | spawn, term(), term(), origin()) -> item().
group(Key, Value, Tests, Origin) -> #{kind => group, origin => Origin, tests => [{Tests, Origin}], Key => Value}.

-spec test(Code :: function(), fun(() -> term()), origin()) -> item().
test(Code, Fun, Origin) -> #{kind => test, origin => Origin, code => Code, run => Fun}.

-spec malformed(term(), origin()) -> item().
malformed(Term, Origin) -> simple(fun() -> error({bad_test, Term}) end, Origin).

-spec elsewhere(string(), origin()) -> item().
elsewhere(What, Origin) -> simple(fun() -> soter_rt:stop(What) end, Origin).
