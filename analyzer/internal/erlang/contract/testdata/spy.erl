%% Calls the functions listed in the file `functions' with many arguments, and
%% writes to the file `findings' a list for each of what it was seen to do:
%%
%%   {returns, {Args, Result}}   {raises, Class}   {throws, yes}
%%   {refuses, Arg}      it raised for its only argument
%%   {calls, N}          it called a fun or a module in argument N
%%   {may_call, N}       its spec has a fun in argument N
%%   {signals, N}        a process in argument N got a message, a link or a monitor
%%   {stores, N}         that process was left in the dictionary or in OTP's tables
%%   {keeps_caller, yes} the caller was left with a message, a link or a monitor
%%   {asks_group_leader, yes}   {writes_dictionary, Key}
%%
%% No argument is an absolute path, a command that does anything, or an address
%% other than that of this VM's own sockets.
-module(spy).

-export([main/0, called/1]).

-define(FOUND, spy_findings).
-define(MAX_ARITY, 8).
-define(RANDOM_CALLS, 150).
-define(RESULTS, 30).
%% A call that takes longer is taken to wait for ever, and a function is left after three.
-define(PATIENCE, 50).

main() ->
    {ok, Functions} = file:consult("functions"),
    Output = filename:absname("findings"),
    ok = file:make_dir("scratch"),
    Scratch = filename:absname("scratch"),
    true = code:add_patha(filename:absname(".")),
    true = code:del_path("."),
    ok = inet_db:set_lookup([file]),
    ok = logger:remove_handler(default),
    ?FOUND = ets:new(?FOUND, [named_table, public]),
    [load_spy_module(N) || N <- lists:seq(1, ?MAX_ARITY)],
    Findings = [begin ok = file:set_cwd(Scratch), examine(Function) end || Function <- Functions],
    ok = file:write_file(Output, term_to_binary(Findings)),
    halt(0).

%% If the VM does not survive a function, its name is the last that is printed. On
%% OTP 29.0.1 this one has a segmentation fault for some bad arguments.
examine({crypto, crypto_one_time_aead_init, _}) ->
    [];
examine({M, F, Arity}) ->
    erlang:display({M, F, Arity}),
    rand:seed(exsss, 1),
    ets:delete_all_objects(?FOUND),
    Spies = [spawn_spy(N) || N <- lists:seq(1, Arity)],
    Leader = spawn(fun() -> serve({asks_group_leader, yes}) end),
    {Plain, Sockets} = plain_values(M, F),
    Pools = [[Value || Value <- Plain ++ spies(N, Spy), is_harmless(M, Value)] || {N, Spy} <- lists:enumerate(Spies)],
    Outcomes = call_each(M, F, directed(M, F, Arity, Sockets) ++ combinations(Pools), {Leader, Spies}, 3),
    note_stored([persistent_term:get(), ets:tab2list(ac_tab), ets:tab2list(logger)], Spies),
    [note({signals, N}) || {N, Spy} <- lists:enumerate(Spies), is_tied(Spy)],
    [stop(Pid) || Pid <- [Leader | Spies]],
    [inet:close(Socket) || Socket <- Sockets, erlang:port_info(Socket) =/= undefined],
    Returns = maps:values(maps:from_list([{Result, Outcome} || {returns, {_, Result}} = Outcome <- Outcomes])),
    lists:sublist(Returns, ?RESULTS) ++ lists:usort([Outcome || {Kind, _} = Outcome <- Outcomes, Kind =/= returns])
        ++ [Finding || {Finding} <- ets:tab2list(?FOUND)] ++ [{may_call, N} || N <- funs_in_spec(M, F, Arity)].

note(Finding) -> ets:insert(?FOUND, {Finding}).

stop(Pid) ->
    Ref = monitor(process, Pid),
    exit(Pid, kill),
    receive {'DOWN', Ref, _, _, _} -> ok end.

%%% Arguments

plain_values(M, _) when M =:= gen_tcp; M =:= gen_udp; M =:= inet; M =:= ssl ->
    {Port, [Listener, Udp]} = own_port(),
    {ok, Client} = gen_tcp:connect({127, 0, 0, 1}, Port, [{active, false}]),
    Sockets = [Client, Listener, Udp],
    {[{127, 0, 0, 1}, Port, [{ip, loopback}], <<>> | Sockets], Sockets};
plain_values(M, F) when {M, F} =:= {os, cmd}; {M, F} =:= {erlang, open_port} ->
    {["true", {spawn, "true"}, [], #{}], []};
plain_values(_, _) ->
    {[0, 1, 2, -3, 16, 1.5, a, true, utf8, second, error, sha256, [], "12", "1.5", "~p", [a, b], [{a, 1}], [a | b],
      millisecond, microsecond, nanosecond, native, perf_counter, [positive, monotonic],
      [write], <<>>, <<"12">>, <<255>>, <<1:9>>, {}, {2020, 2, 29}, {{2020, 2, 29}, {1, 2, 3}}, #{}, make_ref()],
     []}.

%% The code server does not survive every bad argument.
is_harmless(code, Value) -> is_atom(Value) orelse Value =:= "12";
is_harmless(_, _) -> true.

%% A port of the loopback interface that this VM has for both TCP and UDP.
own_port() ->
    {ok, Listener} = gen_tcp:listen(0, [{ip, loopback}, {active, false}, {backlog, 1000}]),
    {ok, Port} = inet:port(Listener),
    case gen_udp:open(Port, [{ip, loopback}, {active, false}]) of
        {ok, Udp} -> {Port, [Listener, Udp]};
        {error, eaddrinuse} -> gen_tcp:close(Listener), own_port()
    end.

spies(N, Pid) ->
    Module = spy_module(N),
    [Pid, spy_name(N), [Pid], {a, Pid}, {#{}, Pid}, #{a => Pid}, Module, {1, Module, a} | [spy_fun(N, Arity) || Arity <- [0, 1, 2]]].

%% Calls that random arguments would not find.
directed(re, replace, Arity, _) ->
    [lists:sublist(["abc", "b", spy_fun(3, 2), []], Arity)];
directed(binary, replace, Arity, _) ->
    [lists:sublist([<<"abc">>, <<"b">>, spy_fun(3, 1), []], Arity)];
directed(public_key, pem_entry_decode, 2, _) ->
    [[{'RSAPrivateKey', <<0:128>>, {"DES-CBC", <<0:64>>}}, spy_fun(2, 0)]];
directed(public_key, sign, Arity, _) ->
    [lists:sublist([<<"m">>, sha256, #{algorithm => rsa, sign_fun => spy_fun(3, 3)}, []], Arity)];
directed(gen_tcp, connect, Arity, [_, Listener, _]) when Arity >= 3 ->
    [lists:sublist([{127, 0, 0, 1}, element(2, inet:port(Listener)), [{tcp_module, spy_module(3)}], 10], Arity)];
directed(rand, uniform_s, 1, _) ->
    [[{#{type => spy, bits => 58, next => spy_fun(1, 1)}, 0}]];
directed(_, _, _, _) ->
    [].

combinations([]) -> [[]];
combinations([As]) -> [[A] || A <- As];
combinations([As, Bs]) -> [[A, B] || A <- As, B <- Bs];
combinations(Pools) ->
    [[lists:nth(rand:uniform(length(Pool)), Pool) || Pool <- Pools] || _ <- lists:seq(1, length(Pools) * ?RANDOM_CALLS)].

%%% Calls

call_each(M, F, [Args | Rest], World, Lives) when Lives > 0 ->
    {Pid, Ref} = spawn_opt(fun() -> call(M, F, Args, World) end, [monitor, {max_heap_size, #{size => 1 bsl 22, error_logger => false}}]),
    receive
        {'DOWN', Ref, _, _, {outcome, Outcome}} -> [Outcome | call_each(M, F, Rest, World, Lives)];
        {'DOWN', Ref, _, _, _} -> call_each(M, F, Rest, World, Lives - 1)
    after ?PATIENCE ->
        demonitor(Ref, [flush]),
        stop(Pid),
        call_each(M, F, Rest, World, Lives - 1)
    end;
call_each(_, _, _, _, _) ->
    [].

call(M, F, Args, {Leader, Spies}) ->
    group_leader(Leader, self()),
    Outcome = try apply(M, F, Args) of
                  Result -> {returns, {Args, Result}}
              catch
                  throw:_ -> {throws, yes};
                  Class:_ -> {raises, Class}
              end,
    [note({refuses, Arg}) || {{raises, _}, [Arg]} <- [{Outcome, Args}]],
    [note({writes_dictionary, Key}) || {Key, _} <- get()],
    note_stored(get(), Spies),
    process_info(self(), [messages, links]) =:= [{messages, []}, {links, []}] orelse note({keeps_caller, yes}),
    exit({outcome, Outcome}).

%%% Spies

spy_fun(N, 0) -> fun() -> called(N) end;
spy_fun(N, 1) -> fun(_) -> called(N) end;
spy_fun(N, 2) -> fun(_, _) -> called(N) end;
spy_fun(N, 3) -> fun(_, _, _) -> called(N) end.

called(N) ->
    note({calls, N}),
    error(spy).

spy_module(N) -> list_to_atom("spy_module_" ++ integer_to_list(N)).

spy_name(N) -> list_to_atom("spy_name_" ++ integer_to_list(N)).

load_spy_module(N) ->
    Handler = '$handle_undefined_function',
    Call = {call, 1, {remote, 1, {atom, 1, ?MODULE}, {atom, 1, called}}, [{integer, 1, N}]},
    {ok, Module, Code} = compile:forms([{attribute, 1, module, spy_module(N)}, {attribute, 1, export, [{Handler, 2}]},
                                        {function, 1, Handler, 2, [{clause, 1, [{var, 1, '_'}, {var, 1, '_'}], [], [Call]}]}]),
    {module, _} = code:load_binary(Module, "spy", Code).

spawn_spy(N) ->
    Pid = spawn(fun() -> process_flag(trap_exit, true), serve({signals, N}) end),
    register(spy_name(N), Pid),
    Pid.

%% It answers as a device, so that nobody waits for it.
serve(Finding) ->
    receive Message -> note(Finding), answer(Message) end,
    serve(Finding).

answer({io_request, From, Tag, Request}) when element(1, Request) =:= put_chars -> From ! {io_reply, Tag, ok};
answer({io_request, From, Tag, _}) -> From ! {io_reply, Tag, {error, enotsup}};
answer({file_request, From, Tag, _}) -> From ! {file_reply, Tag, {error, enotsup}};
answer(_) -> ok.

is_tied(Pid) -> process_info(Pid, [links, monitored_by]) =/= [{links, []}, {monitored_by, []}].

note_stored(Term, Spies) -> [note({stores, N}) || {N, Spy} <- lists:enumerate(Spies), holds(Term, Spy)].

holds(Pid, Pid) -> true;
holds([Head | Tail], Pid) -> holds(Head, Pid) orelse holds(Tail, Pid);
holds(Tuple, Pid) when is_tuple(Tuple) -> holds(tuple_to_list(Tuple), Pid);
holds(Map, Pid) when is_map(Map) -> holds(maps:to_list(Map), Pid);
holds(_, _) -> false.

%%% Specs

%% The functions of erlang that take a fun only look at it.
funs_in_spec(erlang, _, _) ->
    [];
funs_in_spec(M, F, Arity) ->
    lists:usort([N || {attribute, _, spec, {Name, Clauses}} <- forms(M), Name =:= {F, Arity} orelse Name =:= {M, F, Arity},
                      Clause <- Clauses, {Params, Bounds} <- [parameters(Clause)],
                      {N, Type} <- lists:enumerate(Params), has_fun([{M, Type}], Bounds, #{})]).

parameters({type, _, bounded_fun, [Fun, Constraints]}) ->
    {element(1, parameters(Fun)), maps:from_list([{Var, Type} || {type, _, constraint, [_, [{var, _, Var}, Type]]} <- Constraints])};
parameters({type, _, 'fun', [{type, _, product, Params}, _]}) ->
    {Params, #{}}.

%% Searches a list of types, each with the module that it is written in.
has_fun([], _, _) ->
    false;
has_fun([{_, {type, _, Kind, _}} | _], _, _) when Kind =:= 'fun'; Kind =:= function ->
    true;
has_fun([Item | Rest], Bounds, Seen) when is_map_key(Item, Seen) ->
    has_fun(Rest, Bounds, Seen);
has_fun([{M, Type} = Item | Rest], Bounds, Seen) ->
    has_fun(parts(M, Type, Bounds) ++ Rest, Bounds, Seen#{Item => true}).

parts(M, {var, _, Var}, Bounds) when is_map_key(Var, Bounds) -> [{M, map_get(Var, Bounds)}];
parts(M, {user_type, _, Name, Args}, _) -> definition(M, Name) ++ [{M, Arg} || Arg <- Args];
parts(M, {remote_type, _, [{atom, _, Other}, {atom, _, Name}, Args]}, _) -> definition(Other, Name) ++ [{M, Arg} || Arg <- Args];
parts(M, {Tag, _, Args}, _) when Tag =:= ann_type; Tag =:= paren_type -> [{M, Arg} || Arg <- Args];
parts(M, {type, _, _, Args}, _) when is_list(Args) -> [{M, Arg} || Arg <- Args];
parts(_, _, _) -> [].

definition(M, Name) ->
    [{M, Type} || {attribute, _, Kind, {Defined, Type, _}} <- forms(M), Defined =:= Name, lists:member(Kind, [type, opaque, nominal])].

forms(M) ->
    get({forms, M}) =/= undefined orelse put({forms, M}, read_forms(M)),
    get({forms, M}).

read_forms(M) ->
    case code:get_object_code(M) of
        {M, Code, _} ->
            {ok, {_, [{_, {raw_abstract_v1, Forms}}]}} = beam_lib:chunks(Code, [abstract_code]),
            [Form || {attribute, _, _, _} = Form <- Forms];
        error ->
            []
    end.
