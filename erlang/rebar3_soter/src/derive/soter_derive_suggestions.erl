%% @doc Writes the source of suggested arguments: those with which a call is likely to get somewhere.
%%
%% The search cannot guess a property list that names a callback module, so a client
%% offers it one. Suggestions keep to the specs. The prover does not see them, as it
%% covers every argument anyway.
-module(soter_derive_suggestions).

-export([new/4, for_start/1, arguments/3, source/2, either/2, instead/2, stand_in/2]).

-export_type([t/0]).

-record(suggestions, {module :: module(),
                      demands :: #{{atom(), arity()} => [[soter_derive_demands:demand()]]},
                      callbacks :: #{{atom(), arity()} => [soter_derive_demands:demand()]},
                      types :: soter_derive_types:types(),
                      values :: soter_derive_values:t(),
                      is_start = false :: boolean()}).
-opaque t() :: #suggestions{}.

%% The values that shapes invent. A check is not broken by one that is used as a request or a destination.
-define(INVENTED, "[sample, \"sample\", <<\"sample\">>, 2, 5000]").

%% The body of a process that answers every call, and does nothing else.
-define(SERVER, "fun Serve() -> receive {'$gen_call', From, _} -> gen_server:reply(From, ok); _ -> ok end, Serve() end").

%% @doc Suggestions for `Functions', to be written into the module `Client'.
-spec new(Client :: module(), [erl_parse:abstract_form()], Functions :: [{atom(), arity()}],
          #{lookup := soter_derive:lookup(), types := soter_derive_types:types(), values := soter_derive_values:t(), _ => _}) -> t().
new(Client, Forms, Functions, #{lookup := Lookup, types := Types, values := Values}) ->
    [Module] = [M || {attribute, _, module, M} <- Forms],
    {Demands, Walk} = lists:mapfoldl(fun soter_derive_demands:parameters/2, soter_derive_demands:new(Module, Forms, Lookup), Functions),
    Handlers = [{Name, Arity} || {function, _, Name, Arity, _} <- Forms, Name =:= terminate orelse lists:prefix("handle_", atom_to_list(Name))],
    {_, Whole} = lists:mapfoldl(fun soter_derive_demands:parameters/2, Walk, Handlers),
    #suggestions{module = Client, demands = maps:from_list(lists:zip(Functions, Demands)),
                 callbacks = soter_derive_demands:callbacks(Whole), types = Types, values = Values}.

%% @doc The suggestions for a start function. Its caller waits for it, and so is no sensible pid to give it.
-spec for_start(t()) -> t().
for_start(Known) -> Known#suggestions{is_start = true}.

%% @doc The shape of each argument of a function, within one clause of its spec.
-spec arguments({atom(), arity()}, [soter_derive_types:type()], t()) -> [soter_derive_shapes:shape()].
arguments(Function, Signature, #suggestions{demands = Demands, types = Types}) ->
    lists:zipwith(fun(Own, Type) -> soter_derive_shapes:within(soter_derive_shapes:of_demands(Own), Type, Types) end,
                  map_get(Function, Demands), Signature).

%% @doc An expression that the prover reads as `General', and the search as either.
-spec either(unicode:chardata(), unicode:chardata()) -> unicode:chardata().
either(General, Suggested) -> suggest("[" ?INVENTED ", []]", General, Suggested).

%% @doc An expression that the prover reads as `General', and the search as `Suggested'.
-spec instead(unicode:chardata(), unicode:chardata()) -> unicode:chardata().
instead(General, Suggested) -> suggest("[" ?INVENTED "]", General, Suggested).

suggest(Options, General, Suggested) -> ["case soter:suggest(", Options, ") of [] -> ", General, "; _ -> ", Suggested, " end"].

%% @doc An expression for the values of a shape. Throws `{left_out, Why}' if it needs one that cannot be made up.
-spec source(soter_derive_shapes:shape(), t()) -> unicode:chardata().
source({literal, Term}, _) -> io_lib:format("~tw", [Term]);
source(unknown, _) -> "sample";
source(pid, #suggestions{is_start = true} = Known) -> source(server, Known);
source(pid, _) -> "self()";
source(server, _) -> "spawn(" ?SERVER ")";
source(reference, _) -> "make_ref()";
source(module, #suggestions{module = Client}) -> io_lib:format("~tw", [Client]);
source({type, Type}, #suggestions{values = Values}) -> soter_derive_values:generator(Type, Values);
source({one_of, Shapes}, Known) -> soter_derive_values:one_of([source(Shape, Known) || Shape <- Shapes]);
source({tuple, Shapes}, Known) -> ["{", lists:join(", ", [source(Shape, Known) || Shape <- Shapes]), "}"];
source({'fun', Arity, Result}, Known) -> ["fun(", parameters(Arity), ") -> ", source(Result, Known), " end"];
source({map, Items}, Known) -> ["maps:from_list(", source({list, Items}, Known), ")"];
source({list, Items}, Known) ->
    Required = ["[", lists:join(", ", [source(Shape, Known) || {required, Shape} <- Items]), "]"],
    case [Source || {optional, Shape} <- Items, Source <- attempt(Shape, Known)] of
        [] -> Required;
        Optional -> ["(", Required, " ++ ", soter_derive_values:one_of(["[]", some(Optional)]), ")"]
    end.

some(Sources) -> lists:join(" ++ ", [soter_derive_values:one_of(["[]", ["[", Source, "]"]]) || Source <- Sources]).

attempt(Shape, Known) ->
    try [source(Shape, Known)] catch throw:{left_out, _} -> [] end.

parameters(Arity) -> lists:join(", ", lists:duplicate(Arity, "_")).

%% @doc The functions with which the client stands in for a callback module, but for those in
%% `Taken'. Each returns what its callers expect, within the module's `-callback' if there is one.
-spec stand_in(Taken :: [{atom(), arity()}], t()) -> {[{{atom(), arity()}, unicode:chardata()}], [soter_derive_shapes:shape()]}.
stand_in(Taken, #suggestions{callbacks = Called, types = Types} = Known) ->
    %% A supervisor may add arguments to those of its child specification.
    Starts = [{{Name, Arity}, []} || {Name, _} <- maps:keys(Called), is_start(Name), Arity <- lists:seq(0, 4)],
    Declared = [{Function, []} || Function <- soter_derive_types:callbacks(Types)],
    Expected = maps:merge(maps:from_list(Declared ++ Starts), Called),
    Results = [{Function, result(Function, Demands, Types)}
               || {{Name, Arity} = Function, Demands} <- lists:sort(maps:to_list(maps:without(Taken, Expected))),
                  Name =/= module_info, Name =/= record_info, not erl_internal:bif(Name, Arity)],
    Written = [{Function, [io_lib:format("~tw(", [Name]), parameters(Arity), ") -> ", Body, ".\n"]}
               || {{Name, Arity} = Function, Shape} <- Results, Body <- body(Name, Shape, Known)],
    {Written ++ [Usual || {Function, _} = Usual <- usual(), not lists:keymember(Function, 1, Written)], [Shape || {_, Shape} <- Results]}.

%% What OTP's behaviours call. A run stops at any other function, whose absence is no fault of the program.
usual() ->
    [{{handle_call, 2}, "handle_call(_, State) -> {ok, ok, State}.\n"},
     {{handle_call, 3}, "handle_call(_, _, State) -> {reply, ok, State}.\n"},
     {{handle_cast, 2}, "handle_cast(_, State) -> {noreply, State}.\n"},
     {{handle_event, 2}, "handle_event(_, State) -> {ok, State}.\n"},
     {{'$handle_undefined_function', 2}, "'$handle_undefined_function'(_, _) -> soter_rt:stop(\"a function of a made-up callback module\").\n"}].

is_start(Name) -> Name =:= start orelse Name =:= start_link.

%% The first clause of a `case' is usually that of success.
result({Name, _} = Function, Demands, Types) ->
    Shape = case {soter_derive_shapes:of_demands(Demands), Name} of
                {{one_of, Shapes}, _} -> hd([Ok || {tuple, [{literal, ok} | _]} = Ok <- Shapes] ++ Shapes);
                {unknown, init} -> {tuple, [{literal, ok}, unknown]};
                {unknown, _} -> {literal, ok};
                {Only, _} -> Only
            end,
    soter_derive_shapes:within(Shape, soter_derive_types:callback_result(Function, Types), Types).

body(Name, Shape, Known) ->
    case is_start(Name) of
        true -> [["{ok, ", case Name of start -> "spawn"; start_link -> "spawn_link" end, "(" ?SERVER ")}"]];
        false -> attempt(Shape, Known)
    end.
