%% The natives as stdlib's own code calls them.
-module(stdlib_calls).
-export([formatting/0, numbers/0, text/0, hashing/0, random/0, table_folds/0, table_chunks/0, table_failures/0, counting/0,
         compression/0, digests/0, expressions/0]).

failure(F) -> try F() catch error:Reason -> Reason end.

formatting() ->
    lists:flatten(io_lib:format("~p ~w ~.2f ~e ~ts ~8.16.0b ~p", [1.0e10, 0.1, 3.14159, 1.5, <<"é"/utf8>>, 255, #{1 => [<<1:3>>, "a"]}])).

numbers() ->
    {float_to_list(2.5, [{decimals, 3}, compact]), math:exp(1), math:pow(2, 0.5), float(1 bsl 80), binary_to_integer(<<"-ff">>, 16),
     list_to_integer("123456789012345678901234567890"), string:to_integer("12ab"), string:to_float("1.5x"), (1 bsl 62) * 4 div 3,
     failure(fun() -> list_to_integer("1.0") end), <<1.5:16/float>>}.

text() ->
    {string:uppercase("straße"), string:trim(<<" a ">>), string:split("a,b", ","), unicode:characters_to_binary([<<"a">>, 16#3bb], utf8, utf16),
     unicode:characters_to_list(<<"a", 255>>), unicode:characters_to_binary(<<206>>), binary:encode_hex(<<1, 171>>),
     binary:bin_to_list(<<"abc">>, 1, 2), iolist_size(erlang:iolist_to_iovec([<<"a">>, "b"]))}.

hashing() ->
    {dict:to_list(dict:from_list([{1.5, a}, {"b", 2}, {1 bsl 70, c}, {#{a => 1}, d}])), erlang:crc32(erlang:crc32("a"), "b"),
     erlang:md5_final(erlang:md5_update(erlang:md5_init(), "a")), erlang:external_size({a, 1}) > 0}.

random() ->
    {Values, _} = lists:mapfoldl(fun rand:uniform_s/2, rand:seed_s(exsss, {1, 2, 3}), [10, 1000, 1 bsl 70]),
    Values.

filled(Options) ->
    Table = ets:new(table, Options),
    ets:insert(Table, [{N, N rem 3} || N <- lists:seq(1, 50)]),
    Table.

table_folds() ->
    [begin
         Table = filled([Type]),
         Sum = ets:foldl(fun({N, _}, Acc) -> N rem 2 =:= 0 andalso ets:delete(Table, N), N + Acc end, 0, Table),
         true = ets:match_delete(Table, {'_', 0}),
         {Sum, lists:sort(ets:tab2list(Table)), ets:delete_all_objects(Table), ets:info(Table, size), lists:member(Table, ets:all())}
     end || Type <- [set, ordered_set, bag]].

table_chunks() ->
    Spec = [{{'$1', 1}, [], ['$1']}],
    Drain = fun Drain('$end_of_table') -> [];
                Drain({Chunk, More}) -> Chunk ++ Drain(ets:select(ets:repair_continuation(More, Spec)))
            end,
    [lists:sort(Drain(ets:select(filled([Type]), Spec, 4))) || Type <- [set, ordered_set, duplicate_bag]].

table_failures() ->
    Table = filled([]),
    [failure(F) || F <- [fun() -> ets:update_counter(Table, absent, 1) end, fun() -> ets:select(Table, [bad]) end,
                         fun() -> ets:new(table, [bad]) end, fun() -> ets:delete(Table), ets:first(Table) end]].

counting() ->
    [begin
         Counters = counters:new(2, Options),
         ok = counters:sub(Counters, 2, 5),
         {counters:get(Counters, 2), maps:get(size, counters:info(Counters)), failure(fun() -> counters:get(Counters, 3) end)}
     end || Options <- [[], [write_concurrency]]] ++ [atomics:sub_get(atomics:new(1, [{signed, false}]), 1, 1)].

compression() -> {zlib:uncompress(zlib:compress("aaaa")), zlib:gunzip(zlib:gzip(<<"b">>)), failure(fun() -> zlib:unzip(<<255, 255>>) end)}.

digests() -> {crypto:hash(sha256, "a"), crypto:mac(hmac, sha, "key", "a"), failure(fun() -> element(1, crypto:exor("a", "bb")) end)}.

expressions() ->
    {ok, Compiled} = re:compile("a+"),
    {re:run("baab", Compiled), re:replace("baab", "a+", "-", [{return, list}]), re:split("a,b", ","), re:run("aXa", "a", [global])}.
