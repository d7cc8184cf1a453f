%% @doc A parse transform that lists a module's annotations and numbers them.
%%
%% The compiler copies code (the body of an `after') and deletes it (a clause
%% that cannot match), so Core Erlang does not tell which annotations the source
%% has. They are listed here instead, and each leaves in the code only a call
%% of mark/1,2 in a module that does not exist, with its place in the list.
-module(soter_core_marks).

-export([parse_transform/2, find/1, notes/1, claims/2, records/1, is_neutral/1]).

-export_type([notes/0]).

-define(NOTES, '$soter_notes').

-type location() :: {file:filename(), non_neg_integer(), non_neg_integer()}.
-type notes() :: #{records => [{atom(), [atom()]}],
                   parameters => [{[atom()], location()}],
                   attributes => [{soter | uncoverable, location(), term(), binary()}],
                   annotations => [{atom(), location(), {atom(), arity()} | none, term()}]}.

-record(walk, {file = "" :: file:filename(),
               function = none :: {atom(), arity()} | none,
               count = 0 :: non_neg_integer(),
               parameters = [] :: [tuple()],
               annotations = [] :: [tuple()],
               attributes = [] :: [tuple()]}).

-spec parse_transform([Form], [compile:option()]) -> [Form]
              when Form :: erl_parse:abstract_form() | erl_parse:form_info().
parse_transform(Forms, _Options) ->
    {Marked, Notes} = walk(Forms),
    lists:flatmap(fun({attribute, Anno, module, _} = Form) -> [Form, {attribute, Anno, ?NOTES, [Notes]}];
                     (Form) -> [Form]
                  end, Marked).

%% @doc What the transform would find in `Forms'.
-spec find([erl_parse:abstract_form()]) -> notes().
find(Forms) -> element(2, walk(Forms)).

%% @doc What the transform found in the module that was compiled to `Core'.
-spec notes(cerl:c_module()) -> notes().
notes(Core) ->
    [[Notes]] = [cerl:concrete(Value) || {Key, Value} <- cerl:module_attrs(Core),
                                         cerl:concrete(Key) =:= ?NOTES],
    Notes.

%% @doc Whether a module states properties of Soter's own, only those of
%% assert.hrl, or none. A malformed annotation counts as one of the first kind, so
%% that the analyzer is asked about it and reports it.
-spec claims(Attributes :: [tuple()], Annotations :: [tuple()]) -> own | stock | none.
claims(Attributes, Annotations) ->
    Kinds = [Kind || {Kind, _, _, _} <- Annotations, Kind =/= label, Kind =/= label_mail],
    Own = [Kind || Kind <- Kinds, lists:member(Kind, [assert_uncoverable, soter_error, soter_assert, invalid])]
        ++ [Name || {Name, _, Value, _} <- Attributes, Name =:= uncoverable orelse not is_setting(Value)],
    if
        Own =/= [] -> own;
        Kinds =/= [] -> stock;
        true -> none
    end.

is_setting({entry, {Name, Arity}}) -> is_atom(Name) andalso is_integer(Arity);
is_setting({check, Name}) -> is_atom(Name);
is_setting(_) -> false.

%% @doc The records that `Forms' define, with their fields.
-spec records([erl_parse:abstract_form() | erl_parse:form_info()]) -> [{atom(), [atom()]}].
records(Forms) ->
    [{Name, [field_name(F) || F <- Fields]} || {attribute, _, record, {Name, Fields}} <- Forms].

%% @doc Whether a compiler option leaves functions, positions and the kind of
%% output as the analysis needs them.
-spec is_neutral(term()) -> boolean().
is_neutral({Option, _}) ->
    not lists:member(Option, [inline, error_location]);
is_neutral(Option) ->
    not lists:member(Option, [inline, inline_list_funcs, warnings_as_errors, deterministic,
                              report, report_errors, report_warnings, return, return_warnings,
                              verbose, time, makedep, makedep_side_effect, basic_validation,
                              strong_validation, 'P', 'E', 'S', to_pp, to_exp, to_core0]).

walk(Forms) ->
    {Marked, Walk} = lists:mapfoldl(fun form/2, #walk{}, Forms),
    {Marked, #{records => records(Forms),
               parameters => lists:reverse(Walk#walk.parameters),
               attributes => lists:reverse(Walk#walk.attributes),
               annotations => lists:reverse(Walk#walk.annotations)}}.

field_name({typed_record_field, Field, _}) -> field_name(Field);
field_name(Field) -> erl_parse:normalise(element(3, Field)).

form({attribute, _, file, {File, _}} = Form, Walk) ->
    {Form, Walk#walk{file = File}};
form({attribute, Anno, compile, Options}, Walk) ->
    {{attribute, Anno, compile, [O || O <- lists:flatten([Options]), is_neutral(O)]}, Walk};
form({attribute, Anno, soter, Values} = Form, Walk) when length(Values) > 0, is_tuple(hd(Values)) ->
    {Form, lists:foldl(fun(Value, W) -> attribute(soter, Anno, Value, W) end, Walk, Values)};
form({attribute, Anno, Name, Value} = Form, Walk) when Name =:= soter; Name =:= uncoverable ->
    {Form, attribute(Name, Anno, Value, Walk)};
form({attribute, _, record, _} = Form, Walk) ->
    code(Form, Walk#walk{function = none});
form({function, _, Name, Arity, _} = Form, Walk) ->
    code(Form, Walk#walk{function = {Name, Arity}});
form(Form, Walk) ->
    {Form, Walk}.

attribute(Name, Anno, Value, #walk{attributes = Attributes} = Walk) ->
    Attribute = {Name, location(Anno, Walk), Value, soter_core_text:term(Value)},
    Walk#walk{attributes = [Attribute | Attributes]}.

%% Inner annotations are rewritten first, so that an assertion does not take the
%% failures of one nested in it for its own.
code({string, _, _} = String, Walk) ->
    {String, Walk};
code(Node, Walk0) when is_tuple(Node) ->
    {Parts, Walk} = code(tuple_to_list(Node), Walk0),
    rewrite(list_to_tuple(Parts), Walk);
code([Head0 | Tail0], Walk0) ->
    {Head, Walk1} = code(Head0, Walk0),
    {Tail, Walk} = code(Tail0, Walk1),
    {[Head | Tail], Walk};
code(Leaf, Walk) ->
    {Leaf, Walk}.

rewrite({call, _, {remote, _, {atom, Anno, '$soter'}, {atom, _, Macro}}, Args}, Walk) ->
    macro(Macro, Args, Anno, Walk);
rewrite({block, Anno, _} = Block, Walk) ->
    case soter_core_asserts:rewrite(Block, mark(Anno, [], Walk)) of
        {Macro, Text, Marked} -> {Marked, note(Macro, Anno, Text, Walk)};
        none -> {Block, Walk}
    end;
rewrite({function, Anno, _, _, Clauses} = Node, Walk) ->
    {Node, parameters(Anno, Clauses, Walk)};
rewrite({'fun', Anno, {clauses, Clauses}} = Node, Walk) ->
    {Node, parameters(Anno, Clauses, Walk)};
rewrite({named_fun, Anno, _, Clauses} = Node, Walk) ->
    {Node, parameters(Anno, Clauses, Walk)};
rewrite(Node, Walk) ->
    {Node, Walk}.

%% Core Erlang numbers parameters. Each takes the first name that a clause gives it.
parameters(Anno, [{clause, _, First, _, _} | _] = Clauses, #walk{parameters = Others} = Walk) ->
    Name = fun({var, _, Variable}, '_') -> Variable;
              (_, Named) -> Named
           end,
    Names = lists:foldl(fun({clause, _, Patterns, _, _}, Named) when length(Patterns) =:= length(Named) ->
                                lists:zipwith(Name, Patterns, Named);
                           (_, Named) ->
                                Named
                        end, ['_' || _ <- First], Clauses),
    Walk#walk{parameters = [{Names, position(Anno, Walk)} | Others]}.

macro(Kind, [Name | Args], Anno, Walk) when Kind =:= label; Kind =:= label_mail ->
    case Name of
        {atom, _, Atom} -> marked(Kind, Anno, atom_to_binary(Atom), Args, Walk);
        {string, _, [_ | _] = Chars} -> marked(Kind, Anno, soter_core_text:utf8(Chars), Args, Walk);
        _ -> invalid(Kind, Name, "a label's name must be a literal atom or string", Anno, Walk)
    end;
macro(assert_uncoverable = Kind, [Count], Anno, Walk) ->
    case erl_eval:partial_eval(Count) of
        {integer, _, N} when N >= 1 -> marked(Kind, Anno, N, [], Walk);
        _ -> invalid(Kind, Count, "the count must be a constant integer of 1 or more", Anno, Walk)
    end;
macro(soter_error = Kind, [Why, {string, _, Source}], Anno, Walk) ->
    {{block, Anno, failure(Kind, Why, Anno, Walk)},
     note(Kind, Anno, soter_core_text:macro(Kind, [Source]), Walk)};
macro(soter_assert = Kind, [Why, Expr, {string, _, Source}], Anno, Walk) ->
    Clauses = [{clause, Anno, [{atom, Anno, true}], [], [{atom, Anno, ok}]},
               {clause, Anno, [{var, Anno, '_'}], [], failure(Kind, Why, Anno, Walk)}],
    {{'case', Anno, Expr, Clauses}, note(Kind, Anno, soter_core_text:macro(Kind, [Source]), Walk)};
macro(Kind, _, Anno, Walk) ->
    invalid(Kind, {var, Anno, '...'}, "this soter.hrl is from another version of the plugin", Anno, Walk).

marked(Kind, Anno, Detail, Args, Walk) ->
    {mark(Anno, Args, Walk), note(Kind, Anno, Detail, Walk)}.

invalid(Kind, Arg, Cause, Anno, Walk) ->
    Use = soter_core_text:macro(Kind, [soter_core_text:expression(Arg)]),
    {{atom, Anno, ok}, note(invalid, Anno, soter_core_text:utf8([Use, ": ", Cause]), Walk)}.

failure(Kind, Why, Anno, Walk) ->
    [mark(Anno, [], Walk), call(Anno, erlang, error, [{tuple, Anno, [{atom, Anno, Kind}, Why]}])].

%% The mark of the annotation that is noted next.
mark(Anno, Args, #walk{count = Index}) ->
    call(Anno, '$soter', mark, [{integer, Anno, Index} | Args]).

call(Anno, Module, Function, Args) ->
    {call, Anno, {remote, Anno, {atom, Anno, Module}, {atom, Anno, Function}}, Args}.

note(Kind, Anno, Detail, #walk{function = Function, count = Count, annotations = Others} = Walk) ->
    Walk#walk{count = Count + 1,
              annotations = [{Kind, location(Anno, Walk), Function, Detail} | Others]}.

%% The scanner places a macro or an attribute at its name, just after the ? or -.
location(Anno, Walk) ->
    {File, Line, Column} = position(Anno, Walk),
    {File, Line, max(0, Column - 1)}.

position(Anno, #walk{file = File}) ->
    case erl_anno:location(Anno) of
        {Line, Column} -> {File, Line, Column};
        Line -> {File, Line, 0}
    end.
