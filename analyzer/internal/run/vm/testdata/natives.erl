%% Natives that look into terms or into the VM.
-module(natives).
-export([bulk_insert/0, texts/0, bad_texts/0, external_format/0, funs/0, existing_atoms/0, times/0, specifications/0, garbage/0, flags/0,
         maps/0, zeros/0, patterns/0, evaluated_receive/0, abandoned/0, memory/0, persistent/0]).

failure(F) -> try F() catch error:Reason -> Reason end.

texts() ->
    Ref = make_ref(),
    {list_to_pid(pid_to_list(self())) =:= self(), list_to_ref(ref_to_list(Ref)) =:= Ref, hd(pid_to_list(self())),
     erlang:fun_to_list(fun lists:map/2), lists:sublist(erlang:fun_to_list(fun() -> Ref end), 13)}.

bad_texts() ->
    [failure(fun() -> erlang:F(A) end) || F <- [pid_to_list, ref_to_list, list_to_pid, list_to_ref, fun_to_list], A <- [a, "a"]].

external_format() ->
    Self = self(),
    Term = {Self, [make_ref()], #{Self => 1.5}, fun() -> Self end, fun lists:sum/1},
    {_, _, _, Closure, Sum} = Copy = binary_to_term(term_to_binary(Term)),
    {Copy =:= Term, Closure() =:= Self, Sum([1, 2]), term_to_binary({a, "b", 1 bsl 70}), binary_to_term(term_to_binary("aaaa", [compressed]))}.

funs() ->
    Self = self(),
    Lambda = fun(_) -> Self end,
    {erlang:fun_info(fun lists:map/2), erlang:fun_info_mfa(fun failure/1), erlang:fun_info(Lambda, env) =:= {env, [Self]},
     [erlang:fun_info(Lambda, Item) || Item <- [module, arity, type]], failure(fun() -> erlang:fun_info(Lambda, other) end)}.

existing_atoms() ->
    Name = list_to_atom("made_" ++ integer_to_list(length(pid_to_list(self())) * 0)),
    register(Name, self()),
    {[list_to_existing_atom(Text) || Text <- ["only_here", "texts", "lists", atom_to_list(Name)]], only_here,
     binary_to_existing_atom(<<"true">>), failure(fun() -> list_to_existing_atom(a) end)}.

times() ->
    Noon = {{2020, 6, 15}, {12, 0, 0}},
    {erlang:localtime_to_universaltime(erlang:universaltime_to_localtime(Noon)), calendar:system_time_to_universal_time(86400, second),
     erlang:convert_time_unit(1, second, native), erlang:convert_time_unit(-1500, millisecond, second),
     failure(fun() -> erlang:universaltime_to_localtime({{2021, 2, 29}, {0, 0, 0}}) end)}.

specifications() ->
    Spec = [{{'$1', '$2'}, [{'>', '$2', 1}], [{{'$2', '$1'}}]}],
    {ets:test_ms({a, 2}, Spec), ets:test_ms({a, 1}, Spec), ets:match_spec_run([{a, 1}, {b, 2}], ets:match_spec_compile(Spec))}.

garbage() ->
    {Dead, Ref} = spawn_monitor(fun() -> ok end),
    receive {'DOWN', Ref, _, _, _} -> ok end,
    Living = spawn(fun() -> receive stop -> ok end end),
    async = garbage_collect(Living, [{async, mine}]),
    {[garbage_collect(Pid) || Pid <- [self(), Living, Dead]], [garbage_collect(Pid, [{type, minor}]) || Pid <- [self(), Living, Dead]],
     receive {garbage_collect, mine, _} = Reply -> Reply end}.

flags() ->
    {error_logger:warning_map(), erlang:dt_restore_tag(erlang:dt_spread_tag(true)), erlang:dt_get_tag(), erlang:dt_prepend_vm_tag_data("a"),
     erlang:is_builtin(lists, reverse, 2), erlang:is_builtin(lists, map, 2)}.

maps() ->
    Large = maps:from_list([{N, N * N} || N <- lists:seq(1, 200)]),
    {maps:fold(fun(K, V, Sum) -> K + V + Sum end, 0, maps:remove(7, Large)), lists:sort(maps:to_list(maps:with([3, 1], Large))),
     maps:to_list(#{2 => a, 1.0 => b, 1 => c}), erlang:phash2(Large), map_size(maps:merge(Large, #{0 => 0, 1 => 0}))}.

zeros() ->
    Compare = fun(A, B) -> {A =:= B, A == B} end,
    [Compare(Zero, 0.0) || Zero <- [0, 0.0, -0.0]].

patterns() ->
    Pattern = binary:compile_pattern([<<",">>, <<";">>]),
    {binary:split(<<"a,b;c">>, Pattern, [global]), string:lexemes("a b", " "), binary:replace(<<"aba">>, <<"a">>, <<"cc">>, [global])}.

evaluated_receive() ->
    Self = self(),
    Self ! other,
    Self ! {wanted, 1},
    spawn(fun() -> timer:sleep(10), Self ! {wanted, 2} end),
    Wanted = fun({wanted, N}) -> N; (_) -> nomatch end,
    {[prim_eval:'receive'(Wanted, Time) || Time <- [0, 5000, 1]], receive Left -> Left end}.

abandoned() ->
    {spawn_request_abandon(spawn_request(fun() -> ok end)), failure(fun() -> spawn_request_abandon(a) end)}.

memory() ->
    {erts_debug:flat_size(a), erts_debug:size({a, b}) > 0, erts_debug:same(a, a), erts_debug:same({self()}, {a})}.

persistent() ->
    Key = make_ref(),
    {[failure(fun() -> persistent_term:put_new(Key, Value) end) || Value <- [1, 1, 2]], persistent_term:erase(Key),
     lists:sort(maps:keys(persistent_term:info()))}.

bulk_insert() ->
    Bag = ets:new(t, [bag]),
    ets:insert(Bag, [{k, 1}, {k, 2}, {k, 1}, {k, 3}]),
    ets:lookup(Bag, k).
