%% @doc What OTP's commonest functions expect of their arguments, for {@link soter_derive_demands}.
-module(soter_derive_library).

-export([expects/4, literal/1]).

-type expr() :: erl_parse:abstract_expr().
-type demands() :: [soter_derive_demands:demand()].

%% @doc The demands on each argument of a call, given those on its result. Some calls also
%% pass an argument on: to `init/1' of a module, to a handler of the caller's module, or to a fun.
-spec expects(module(), atom(), [expr()], Result :: demands()) ->
          {ok, [demands()]}
        | {starts, Module :: expr(), Argument :: expr(), [demands()]}
        | {requests, Handler :: {atom(), arity()}, Request :: expr(), [demands()]}
        | {iterates, Fun :: expr(), List :: expr()}
        | unknown.
expects(Behaviour, Start, Args, _) when (Start =:= start orelse Start =:= start_link orelse Start =:= start_monitor),
                                        (Behaviour =:= gen_server orelse Behaviour =:= gen_statem orelse Behaviour =:= gen_fsm) ->
    case Args of
        [Module, Argument, _] -> {starts, Module, Argument, [[], [], [{literal, []}]]};
        [_, Module, Argument, _] -> {starts, Module, Argument, [server_name(), [], [], [{literal, []}]]};
        _ -> unknown
    end;
expects(supervisor, start_link, [Module, Argument], _) -> {starts, Module, Argument, [[], []]};
expects(supervisor, start_link, [_, Module, Argument], _) -> {starts, Module, Argument, [server_name(), [], []]};
expects(gen_event, Add, [_, Module, Argument], _) when Add =:= add_handler; Add =:= add_sup_handler ->
    {starts, Module, Argument, [[], [], []]};
expects(gen_server, call, [_, Request], _) -> {requests, {handle_call, 3}, Request, [[{kind, server}], []]};
expects(gen_server, call, [_, Request, _], _) -> {requests, {handle_call, 3}, Request, [[{kind, server}], [], [{kind, timeout}]]};
expects(gen_server, cast, [_, Request], _) -> {requests, {handle_cast, 2}, Request, [[], []]};
expects(proplists, get_value, [Key, _], Result) -> {ok, [[], keyed(option, Key, need(undefined, Result), Result)]};
expects(proplists, get_value, [Key, _, Default], Result) -> {ok, [[], keyed(option, Key, optional, literal(Default) ++ Result), Result]};
expects(proplists, get_bool, [Key, _], _) -> {ok, [[], keyed(option, Key, optional, [{kind, boolean}])]};
expects(lists, keyfind, [Key, {integer, _, 1}, _], Result) ->
    {ok, [[], [], keyed(option, Key, need(false, Result), second(Result))]};
expects(lists, Find, [Key, {integer, _, 1}, _], Result) when Find =:= keysearch; Find =:= keytake ->
    {ok, [[], [], keyed(option, Key, need(false, Result), second([Pair || {tuple, [_, Pairs | _]} <- Result, Pair <- Pairs]))]};
expects(lists, member, [_, List], _) ->
    {ok, [[{literal, Term} || {literal, Terms} <- literal(List), is_list(Terms), Term <- Terms], [{kind, list}]]};
expects(maps, get, [Key, _], Result) -> {ok, [[], keyed(key, Key, required, Result)]};
expects(maps, get, [Key, _, Default], Result) -> {ok, [[], keyed(key, Key, optional, literal(Default) ++ Result), Result]};
expects(maps, find, [Key, _], Result) -> {ok, [[], keyed(key, Key, need(error, Result), second(Result))]};
expects(maps, merge, [_, _], Result) -> {ok, [[{kind, map} | Result], [{kind, map} | Result]]};
expects(maps, from_list, [_], Result) -> {ok, [[{kind, list} | [setelement(1, Key, option) || {key, _, _, _} = Key <- Result]]]};
expects(erlang, map_get, Args, Result) -> expects(maps, get, Args, Result);
expects(erlang, '++', [_, _], Result) -> {ok, [[{kind, list} | Result], [{kind, list} | Result]]};
expects(erlang, is_function, [_, {integer, _, Arity}], _) -> {ok, [[{applied, Arity, []}], []]};
expects(erlang, Equality, [Left, Right], _) when Equality =:= '=:='; Equality =:= '==' -> {ok, [literal(Right), literal(Left)]};
expects(lists, Name, [Fun, List], _) when Name =:= map; Name =:= foreach; Name =:= filter; Name =:= flatmap -> {iterates, Fun, List};
expects(lists, Name, [Fun, _, List], _) when Name =:= foldl; Name =:= foldr -> {iterates, Fun, List};
expects(Module, Name, Args, _) ->
    case kinds(Module, Name, length(Args)) of
        [] -> unknown;
        Kinds -> {ok, [[{kind, Kind} || Kind =/= any] || Kind <- lists:sublist(Kinds ++ [any || _ <- Args], length(Args))]}
    end.

%% @doc The demand to be the value of an expression, if that is a constant.
-spec literal(expr()) -> demands().
literal(Expr) ->
    try erl_parse:normalise(Expr) of
        Term -> [{literal, Term} || not is_function(Term)]
    catch
        error:_ -> []
    end.

server_name() -> [{tuple, [[{literal, local}], [{kind, atom}]]}].

keyed(Kind, {atom, _, Key}, Need, Value) -> [{Kind, Key, Need, Value -- [{literal, undefined}]}];
keyed(Kind, _, _, _) -> [{keyed, Kind}].

%% A key is optional if the code looks for the result that says it is absent.
need(Absent, Result) ->
    case lists:member({literal, Absent}, Result) of
        true -> optional;
        false -> required
    end.

second(Demands) -> [Demand || {tuple, [_, Value]} <- Demands, Demand <- Value].

%% The kinds of the first arguments.
kinds(erlang, Name, Arity) ->
    Table = [{[integer, integer], ['+', '-', '*', '/', 'div', 'rem', 'band', 'bor', 'bsl', 'bsr', '<', '>', '=<', '>=']},
             {[integer], [is_integer, is_number, integer_to_list, integer_to_binary]},
             {[atom], [is_atom, atom_to_list, atom_to_binary, whereis, unregister]},
             {[atom, pid], [register]},
             {[boolean], [is_boolean]},
             {[binary], [is_binary, binary_to_list, binary_to_atom, byte_size]},
             {[list], [is_list, length]},
             {[string], [list_to_atom, list_to_binary, iolist_to_binary]},
             {[map], [is_map, map_size]},
             {[pid], [is_pid, link, unlink, '!', send, is_process_alive]},
             {[reference], [is_reference, demonitor, cancel_timer]},
             {[integer], [send_after, start_timer]},
             {[any, pid], [monitor]},
             {[any, integer], [phash2 || Arity =:= 2]}],
    hd([Kinds || {Kinds, Names} <- Table, lists:member(Name, Names)] ++ [[]]);
kinds(lists, Name, _) when Name =:= seq -> [integer, integer];
kinds(lists, Name, _) when Name =:= duplicate; Name =:= nth -> [integer];
kinds(lists, _, Arity) when Arity > 0 -> lists:duplicate(Arity - 1, any) ++ [list];
kinds(proplists, _, Arity) when Arity > 1 -> [any, list];
kinds(maps, Name, Arity) when Arity > 0, Name =/= from_keys -> lists:duplicate(Arity - 1, any) ++ [map];
kinds(Module, call, _) -> [server || lists:prefix("gen", atom_to_list(Module))];
kinds(ets, new, _) -> [atom, list];
kinds(timer, _, _) -> [integer];
kinds(string, _, _) -> [string];
kinds(filename, _, _) -> [path, string];
kinds(filelib, _, _) -> [path];
kinds(file, Name, _) when Name =:= open; Name =:= make_dir; Name =:= list_dir; Name =:= read_file; Name =:= write_file -> [path];
kinds(_, _, _) -> [].
