%% @doc Inputs and the primitives that models are written with.
%%
%% The analyzer gives the primitives their meaning itself. Their bodies here
%% draw one of the possible results, so that models also run on the real VM.
-module(soter).

%% Primitives.
-export([choice/1, any/1, list_of/1, stacktrace/0, dispatch/3, unknown/1, unsupported/1,
         maybe_clock/0, perhaps/0, unlikely/0, constant/1, suggest/1, servers/1, name_of/1]).
%% Primitives for the models of the node's services.
-export([read/2, update/3, keep/1, start_outside/0, is_exposed/0, claim_global/1, is_outside_global/1,
         descendants/0, application/0, property/2, setting/2]).
%% Inputs, which are analysed as written.
-export([any_nat/0, any_bool/0, any_peano/0, list_of_nats/0, list_of_peanos/0,
         choice/2, choice/3, choice/4, choice/5, choice/6]).

-export_type([kind/0, peano/0]).

-type kind() :: nat | integer | float | atom | binary | pid | reference | term | unspecified.
-type peano() :: zero | {s, peano()}.
-type thunk(T) :: fun(() -> T).

%% @doc Any element of a list.
-spec choice([T, ...]) -> T.
choice(List) -> lists:nth(rand:uniform(length(List)), List).

%% @doc Any value of a kind. Its pids, references and funs are the outside world's.
%% `unspecified' is any term, for an argument with no spec: a check is not violated
%% by a run that merely passes it on as a request or sends to it.
-spec any(kind()) -> term().
any(nat) -> rand:uniform(8) - 1;
any(integer) -> rand:uniform(15) - 8;
any(float) -> rand:normal();
any(atom) -> choice([a, b, ok, undefined, true, false]);
any(binary) -> rand:bytes(any(nat));
any(pid) -> spawn(fun() -> ok end);
any(reference) -> make_ref();
any(unspecified) -> any(term);
any(term) ->
    Leaf = any(choice([integer, float, atom, binary, pid, reference])),
    choice([Leaf, [], [Leaf], {Leaf}, #{key => Leaf}]).

%% @doc A list of any length, made by one call of `Fun' for each element.
-spec list_of(thunk(T)) -> [T].
list_of(Fun) -> [Fun() || _ <- lists:seq(1, any(nat))].

%% @doc Stands for the stack trace of an exception.
-spec stacktrace() -> [tuple()].
stacktrace() ->
    {current_stacktrace, Stack} = process_info(self(), current_stacktrace),
    Stack.

%% @doc Calls the callback that handles a call, cast or event. If it has no
%% clause for `Args', or is not exported, the `unhandled' check is broken.
-spec dispatch(module(), atom(), [term()]) -> term().
dispatch(Module, Function, Args) -> apply(Module, Function, Args).

%% @doc An unknown function: it may do anything to its caller and with `Given'.
-spec unknown(term()) -> term().
unknown(Given) -> apply(erlang, error, [{soter_unknown, Given}]).

%% @doc Marks what a model leaves out. Nothing is proved of an entry that gets here.
-spec unsupported(atom()) -> no_return().
unsupported(What) -> error({soter_unsupported, What}).

%% @doc A boolean that depends on durations alone, so that either value is real.
-spec maybe_clock() -> boolean().
maybe_clock() -> choice([true, false]).

%% @doc False on the VM, and either boolean in the analysis. It guards what OTP
%% does only in circumstances that a model does not follow.
-spec perhaps() -> boolean().
perhaps() -> get('$soter_perhaps') =:= true.

%% @doc `[]' to the prover, and any element in a run, so that a derived entry can suggest
%% arguments to the search alone. The element lists values that were invented: a check is not
%% violated by a run that merely passes one on as a request, or sends to it.
-spec suggest([[T], ...]) -> [T].
suggest(Options) -> choice(Options).

%% @doc The processes that have a module as their callback module. Only runs call it.
-spec servers(module()) -> [pid()].
servers(Module) ->
    Serves = fun(Pid) ->
                 case proc_lib:translate_initial_call(Pid) of
                     {gen_event, _, _} -> lists:member(Module, gen_event:which_handlers(Pid));
                     Call -> Call =:= {Module, init, 1} orelse Call =:= {supervisor, Module, 1}
                 end
             end,
    lists:filter(Serves, processes()).

%% @doc Marks a path that few programs take. The analysis may guess that none does, and check that.
-spec unlikely() -> ok.
unlikely() -> ok.

%% @doc Returns a list. If its length is known, the analysis follows a loop over it element by element.
-spec constant([T]) -> [T].
constant(List) -> List.

%% @doc The name of a process, or `[]'. In the analysis it is `[]' or any name
%% that the process ever has.
-spec name_of(pid()) -> atom() | [].
name_of(Pid) ->
    case process_info(Pid, registered_name) of
        {registered_name, Name} -> Name;
        _ -> []
    end.

%% @doc A variable of the node, which starts as `undefined'. `Kind' must be written out.
-spec read(atom(), term()) -> term().
read(Kind, Key) -> persistent_term:get({soter, Kind, Key}, undefined).

%% @doc Changes a variable of the node atomically. `Change' only computes.
-spec update(atom(), term(), fun((Old :: term()) -> {Result, New :: term()})) -> Result.
update(Kind, Key, Change) ->
    try ets:new(soter_update_lock, [named_table]) of
        Lock ->
            try
                {Result, New} = Change(read(Kind, Key)),
                persistent_term:put({soter, Kind, Key}, New),
                Result
            after
                ets:delete(Lock)
            end
    catch
        error:badarg -> update(Kind, Key, Change)
    end.

%% @doc Gives a value to the outside world.
-spec keep(term()) -> ok.
keep(_) -> ok.

%% @doc Notes that servers are started in the outside world, which may take any names.
-spec start_outside() -> ok.
start_outside() -> ok.

%% @doc Like `perhaps/0' if the program calls an unknown function, and otherwise false.
-spec is_exposed() -> boolean().
is_exposed() -> perhaps().

%% @doc Notes that the program registers a global name.
-spec claim_global(term()) -> ok.
claim_global(_) -> ok.

%% @doc Like `perhaps/0' if the outside world may use a global name, and otherwise false.
-spec is_outside_global(term()) -> boolean().
is_outside_global(_) -> perhaps().

%% @doc Some of the processes that the caller has started, directly or not.
-spec descendants() -> [pid()].
descendants() -> [].

%% @doc The caller's application, or `undefined'. In the analysis it is any that the program starts.
-spec application() -> atom().
application() -> undefined.

%% @doc What an application's .app file has under a key. `missing' says that there is no file.
-spec property(atom(), atom()) -> {ok, term()} | undefined | missing | unknown.
property(App, Key) ->
    case code:where_is_file(atom_to_list(App) ++ ".app") of
        non_existing -> missing;
        File -> property_in(file:consult(File), Key)
    end.

-spec property_in(term(), atom()) -> {ok, term()} | undefined | unknown.
property_in({ok, [{application, _, Properties}]}, Key) ->
    case lists:keyfind(Key, 1, Properties) of
        {_, Value} -> {ok, Value};
        false -> undefined
    end;
property_in(_, _) ->
    unknown.

%% @doc What the release gives an application under a key. A proof lists it as an
%% assumption. On the VM the variables of the kind sys_config stand for that file.
-spec setting(term(), term()) -> {sys_config | resource, term()} | undefined | unknown.
setting(App, Key) ->
    case {read(sys_config, {App, Key}), is_atom(App) andalso property(App, env)} of
        {{ok, Value}, _} -> {sys_config, Value};
        {_, {ok, Env}} -> hd([{resource, Value} || {Name, Value} <- Env, Name =:= Key] ++ [undefined]);
        {_, unknown} -> unknown;
        _ -> undefined
    end.

-spec any_nat() -> non_neg_integer().
any_nat() -> soter:any(nat).

-spec any_bool() -> boolean().
any_bool() -> soter:choice([true, false]).

-spec any_peano() -> peano().
any_peano() ->
    case soter:choice([zero, s]) of
        zero -> zero;
        s -> {s, any_peano()}
    end.

-spec list_of_nats() -> [non_neg_integer()].
list_of_nats() -> soter:list_of(fun any_nat/0).

-spec list_of_peanos() -> [peano()].
list_of_peanos() -> soter:list_of(fun any_peano/0).

%% @doc The result of calling any one of the funs.
-spec choice(thunk(T), thunk(T)) -> T.
choice(A, B) -> (soter:choice([A, B]))().

-spec choice(thunk(T), thunk(T), thunk(T)) -> T.
choice(A, B, C) -> (soter:choice([A, B, C]))().

-spec choice(thunk(T), thunk(T), thunk(T), thunk(T)) -> T.
choice(A, B, C, D) -> (soter:choice([A, B, C, D]))().

-spec choice(thunk(T), thunk(T), thunk(T), thunk(T), thunk(T)) -> T.
choice(A, B, C, D, E) -> (soter:choice([A, B, C, D, E]))().

-spec choice(thunk(T), thunk(T), thunk(T), thunk(T), thunk(T), thunk(T)) -> T.
choice(A, B, C, D, E, F) -> (soter:choice([A, B, C, D, E, F]))().
