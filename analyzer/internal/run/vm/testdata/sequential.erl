%% Each function without arguments gives the same result on the machine as on the VM.
-module(sequential).
-compile([export_all, nowarn_export_all, nowarn_unused_function]).

-record(point, {x = 0, y = 0, tags = []}).

%% The compiler cannot see through this, so nothing below is folded away.
id(X) -> X.
hide(X) -> ?MODULE:id(X).

outcome(Fun) ->
    try Fun() of Value -> {value, Value} catch Class:Reason -> {Class, Reason} end.

each(Fun, Values) -> [outcome(fun() -> Fun(V) end) || V <- hide(Values)].

%%% Data

records() ->
    P = hide(#point{x = 1}),
    {P#point{y = 2}, P#point.tags, is_record(P, point), each(fun(Q) -> Q#point.x end, [P, {point}])}.

maps() ->
    M = hide(#{a => 1, 1 => one, 1.0 => float}),
    K = hide(a),
    #{K := V} = M,
    {V, M#{K := 2, b => 3}, maps:fold(fun(_, X, Acc) -> [X | Acc] end, [], hide(#{1 => a, 2 => b})),
     each(fun(N) -> N#{b := 1} end, [M, #{b => 0}, no_map]),
     each(fun(#{1 := X}) -> X end, [M, #{1.0 => x}])}.

bit_syntax() ->
    Parse = fun(<<N:4, Body:N/bits, Rest/bits>>) -> {Body, Rest};
               (_) -> short
            end,
    {each(Parse, [<<3:4, 5:3, 1:2>>, <<15:4>>, atom]),
     [X || <<X:16/little-signed>> <= hide(<<255, 255, 1, 2, 3>>)],
     << <<C/utf8>> || C <- hide([97, 955, 128512]) >>,
     each(fun(X) -> <<X:32/float>> end, [1, 1.5, a])}.

comprehensions() ->
    {[{X, Y} || X <- hide([1, 2, 3]), X > 1, {ok, Y} <- [{ok, a}, error]],
     each(fun(L) -> [X || X <- L] end, [[1 | 2], a])}.

guards() ->
    each(fun(X) when hd(X) =:= a orelse X =:= [] -> first;
            (X) when length(X) > 1; X =:= [] -> second;
            (X) when X + 1 == 2 -> one;
            (X) when element(2, X) -> flag;
            (_) -> other
         end, [[a], [], [b, c], 1, 1.0, {x, true}, {x, 1}, <<>>]).

big_numbers() -> lists:foldl(fun(N, Acc) -> N * Acc end, 1, lists:seq(1, hide(30))) div -7.

term_order() ->
    lists:sort(hide([<<>>, [a], [], #{}, {}, b, a, 2.0, 1, {1, 2}, {3}])).

libraries() ->
    Q = queue:in(b, queue:from_list(hide([a]))),
    {queue:out(Q), string:uppercase(hide("abc")), string:tokens(hide("a b"), " "),
     lists:keysort(2, hide([{a, 2}, {b, 1}])), base64:encode(hide(<<"hello">>))}.

hashed_collections() ->
    Keys = hide([a, -3, 70000, "a longer string", <<"a binary of more than two blocks">>, {x, [y, 1, 2 | z]}, []]),
    {dict:to_list(dict:from_list([{K, 1} || K <- Keys])), sets:size(sets:from_list([self(), make_ref(), self()])),
     [{erlang:phash2(K), erlang:phash2({K}, 1 bsl 32)} || K <- Keys]}.

%%% Control

failures() ->
    [outcome(F) || F <- [fun() -> {a} = hide({b}) end,
                         fun() -> case hide(1) of 2 -> ok end end,
                         fun() -> X = hide(1), if X > 1 -> ok end end,
                         fun() -> try hide(1) of 2 -> ok after ok end end,
                         fun() -> (hide(no_fun))() end,
                         fun() -> (hide(1)):f() end,
                         fun() -> ?MODULE:(hide(absent))() end,
                         fun() -> apply(fun id/1, hide(not_a_list)) end,
                         fun() -> hide(1) andalso true end,
                         fun() -> receive after hide(-1) -> ok end end,
                         fun() -> receive after hide(1.5) -> ok end end]].

bad_arity() ->
    try (hide(fun id/1))(a, b) catch error:{badarity, {_, Args}} -> Args end.

catches() ->
    {'EXIT', {oops, _}} = (catch error(hide(oops))),
    {catch throw(hide(ball)), catch exit(hide(gone))}.

after_runs_on_the_way_out() ->
    Result = outcome(fun() -> try deep_throw(hide(50)) after put(cleaned, true) end end),
    {Result, get(cleaned)}.

deep_throw(0) -> throw(bottom);
deep_throw(N) -> 1 + deep_throw(N - 1).

reraise() ->
    {outcome(fun() -> try error(hide(a)) catch C:R:S -> erlang:raise(hide(C), {again, R}, S) end end),
     each(fun({C, S}) -> erlang:raise(C, r, S) end,
          [{throw, []}, {exit, [{m, f, 0, []}]}, {no_class, []}, {error, no_stack}]),
     try erlang:raise(error, r, hide([{m, f, [1]}, {m, g, 0, []}])) catch error:r:Given -> Given end}.

funs() ->
    Add = fun(N) -> fun(X) -> X + N end end,
    Fact = fun F(0) -> 1; F(N) -> N * F(N - 1) end,
    {(Add(1))(2), Fact(5), Add(hide(1)) =:= Add(1), Add(hide(1)) =:= Add(2),
     apply(hide(fun lists:reverse/1), [[1, 2]]), apply(hide(erlang), apply, [erlang, abs, [-1]]),
     erlang:function_exported(?MODULE, id, 1), erlang:function_exported(?MODULE, id, 2)}.

long_loop() -> count(hide(50000), 0).

count(0, Sum) -> Sum;
count(N, Sum) -> count(N - 1, Sum + N).

uncaught_error() -> error({bad, hide(1)}).
uncaught_exit() -> exit(hide(done)).

%%% Stores

dictionary() ->
    {put(a, 1), put(a, 2), put(b, 2), get(a), get(c), lists:sort(get_keys(2)), erase(a), erase(a),
     get(), get_keys(), erase(), get()}.

persistent() ->
    Key = {?MODULE, key},
    {persistent_term:put(Key, 1), persistent_term:get(Key), persistent_term:erase(Key),
     persistent_term:erase(Key), persistent_term:get(Key, default),
     outcome(fun() -> persistent_term:get(Key) end)}.

table_kinds() ->
    [begin
         T = ets:new(t, [Kind, {keypos, 2}]),
         {ets:insert(T, [{a, k}, {b, k}, {a, k}, {c, j}]), ets:lookup(T, k), ets:lookup_element(T, k, 1),
          ets:insert_new(T, {d, k}), ets:insert_new(T, [{d, l}]), ets:member(T, l), ets:info(T, size),
          ets:delete_object(T, {a, k}), lists:sort(ets:tab2list(T)), ets:take(T, j), ets:delete(T, l),
          ets:info(T, type), ets:delete_all_objects(T), ets:first(T), ets:delete(T), ets:info(T, size)}
     end || Kind <- [set, ordered_set, bag, duplicate_bag]].

table_faults() ->
    T = ets:new(sequential_table, [named_table]),
    [T, ets:info(ets:whereis(T), name),
     outcome(fun() -> ets:new(T, [named_table]) end),
     each(fun(O) -> ets:insert(T, O) end, [{}, a, [{a} | b], [{a}, b], []]),
     ets:tab2list(T),
     outcome(fun() -> ets:lookup_element(T, absent, 1) end),
     ets:delete(T), ets:whereis(T),
     outcome(fun() -> ets:lookup(T, a) end)].

table_updates() ->
    T = ets:new(t, []),
    ets:insert(T, {k, 1, x}),
    {each(fun(Op) -> ets:update_counter(T, k, Op) end,
          [2, {2, -1}, [{2, 1}, {2, 1}], {2, 5, 6, 0}, {2, -1, 0, 9}, {2, 0, 3, 7}, {1, 1}, {3, 1}, {4, 1}, a, []]),
     ets:update_counter(T, fresh, 1, {ignored, 10}),
     outcome(fun() -> ets:update_counter(T, absent, 1) end),
     each(fun(Op) -> ets:update_element(T, k, Op) end, [{3, y}, [{2, a}, {3, b}], {1, z}, [{2, c}, {9, z}], a]),
     ets:update_element(T, absent, {2, a}), lists:sort(ets:tab2list(T))}.

table_queries() ->
    T = ets:new(t, [ordered_set]),
    ets:insert(T, [{1, a, a}, {2, a, b}, {3, [c], 7}]),
    {ets:match(T, {'$2', '$1', '_'}), ets:match_object(T, {'_', '$1', '$1'}),
     ets:select(T, [{{'$1', '_', '$2'}, [{'>', {'+', '$2', 1}, 2}], [{{'$1', {const, {x}}}}]},
                    {{'$1', '_', '_'}, [{'orelse', {'=:=', '$1', 1}, {is_atom, '$1'}}], [['$_']]}]),
     ets:select_count(T, [{{'_', a, '_'}, [], [true]}]),
     ets:first(T), ets:next(T, 1), ets:prev(T, 9), ets:last(T), ets:next(T, 3),
     ets:foldl(fun({K, _, _}, Keys) -> [K | Keys] end, [], T),
     ets:select_delete(T, [{{1, '_', '_'}, [], [true]}]), ets:match_delete(T, {'_', ['_'], '_'}), ets:tab2list(T)}.

atomics() ->
    A = atomics:new(2, []),
    C = counters:new(1, []),
    {atomics:put(A, 1, 1 bsl 63 - 1), atomics:add_get(A, 1, 1), atomics:sub(A, 2, 3), atomics:exchange(A, 2, 5),
     atomics:compare_exchange(A, 2, 4, 0), atomics:compare_exchange(A, 2, 5, 0), atomics:get(A, 2),
     outcome(fun() -> atomics:get(A, 3) end), counters:add(C, 1, 4), counters:sub(C, 1, 1), counters:get(C, 1)}.

%%% The world

encoding() ->
    Whole = {self(), make_ref(), atom, #{a => [b | c]}},
    {binary_to_term(term_to_binary(Whole)) =:= Whole, list_to_pid(pid_to_list(self())) =:= self(),
     term_to_binary(hide({0, 256, -1, 1 bsl 40, -(1 bsl 40), 1.5, "ab", [256], <<1>>, <<1:3>>, #{1 => []}}))}.

clocks() ->
    Before = erlang:monotonic_time(millisecond),
    timer:sleep(5),
    {erlang:monotonic_time(millisecond) - Before >= 5, erlang:system_time(second) > 1600000000,
     erlang:unique_integer([monotonic]) < erlang:unique_integer([monotonic]), erlang:unique_integer([positive]) > 0}.

calendar() ->
    {Date, {Hour, _, _}} = calendar:universal_time(),
    {calendar:valid_date(Date), calendar:valid_date(date()), Hour < 24, element(2, time()) < 60,
     calendar:local_time() > {{2020, 1, 1}, {0, 0, 0}}}.

formatting() ->
    [list_to_atom(lists:flatten(io_lib:format(Format, Args)))
     || {Format, Args} <- [{"~s_~w~s", ["pool", 80, ""]}, {"~p:~p~n", [a_B@1, -7]}, {'~b~B', [-10, 255]},
                           {<<"~s ~s">>, [<<"bytes">>, 'An atom']}, {"", []},
                           {"<~s>", [io_lib:format("\"~w\"", [1])]}]].

padding() ->
    io_lib:format("~2..0B:~2.2.0w ~3.s ~.16b", [7, 5, "Dec", 255]).

printing() ->
    {io:format("~p ~s ~ts ~.2f ~5b~~~n", [self(), ["a", <<"b">>], [955], 1.0, 1]), io:put_chars("x"), node(self()) =:= node()}.
