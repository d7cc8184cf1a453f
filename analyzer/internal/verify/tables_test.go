package verify_test

import "testing"

// clients starts any number of processes that run client(T).
const clients = `
clients(T) -> [spawn(fun() -> client(T) end) || _ <- ?list_of_nats()], receive never -> ok end.`

func TestTheOwnersCopyOfATable(t *testing.T) {
	proveTwins(t, []twins{
		{"a bounded cache", `
main() -> T = ets:new(t, [ordered_set, public]), spawn(fun() -> ets:lookup(T, 1) end), loop(T).
loop(T) ->
    case ets:info(T, size) < 2 of true -> ok; false -> ets:delete(T, ets:first(T)) end,
    ets:insert(T, {?any_nat(), x}),
    ?soter_assert(ets:info(T, size) =< 2),
    loop(T).`,
			[][2]string{{"< 2 of", "=< 2 of"}, {"ets:first(T)", "?any_nat()"}, {"ets:lookup(T, 1)", "ets:insert(T, {a, 1})"}}},
		{"rows that are matched", `
main() ->
    T = ets:new(t, [private, {keypos, 2}]), Ref = make_ref(),
    ets:insert(T, [{Ref, a}, {make_ref(), b}]),
    ets:delete(T, b),
    ?soter_assert(ets:match(T, {Ref, '$1'}) =:= [[a]] andalso ets:tab2list(T) =:= [{Ref, a}]).`,
			[][2]string{{"delete(T, b)", "delete(T, a)"}, {"delete(T, b)", "match_delete(T, '_')"}, {"{keypos, 2}", "{keypos, 1}"},
				{"{Ref, '$1'}", "{'$1', '$1'}"}, {"ets:delete(T, b)", "ets:update_element(T, a, {1, x}), ets:delete(T, b)"}}},
		{"an ordered set takes a float for an integer", `
main() -> T = ets:new(t, [set]), ets:insert(T, {1, a}), ets:delete(T, 1.0), ?soter_assert(ets:member(T, 1)).`,
			[][2]string{{"[set]", "[ordered_set]"}}},
		{"an older table from the same place", `
main() -> loop(none).
loop(Old) ->
    T = ets:new(t, []), ets:insert(T, {k}),
    Old =/= none andalso ets:member(Old, k) andalso ok,
    ?soter_assert(ets:member(T, k)), ets:delete(T, k),
    loop(none).`,
			[][2]string{{"?soter_assert(ets:member(T, k)), ets:delete(T, k),\n    loop(none)",
				"Old =:= none orelse ?soter_assert(ets:member(Old, k)), ets:delete(T, k),\n    loop(T)"}}},
	})
}

func TestTheLifetimeOfATable(t *testing.T) {
	proveTwins(t, []twins{
		{"the name is free once the owner is down", `
main() -> {_, Ref} = spawn_monitor(fun create/0), receive {'DOWN', Ref, _, _, _} -> main() end.
create() -> try ets:new(t, [named_table]) catch error:badarg -> ?soter_error(taken) end.`,
			[][2]string{{"-> main() end", "-> main() after 10 -> main() end"}}},
		{"or has deleted it", `
main() -> try ets:new(t, [named_table]) catch error:badarg -> ?soter_error(taken) end, ets:delete(t), main().`,
			[][2]string{{"ets:delete(t)", "ets:delete(t, k)"}}},
		{"the table goes before the owner's name", `
main() ->
    Main = self(),
    spawn(fun() -> register(srv, self()), ets:new(t, [named_table]), Main ! ready end),
    receive ready -> ok end,
    try undefined = whereis(srv) of _ -> ?soter_assert(created()) catch error:_ -> ok end.
created() -> try ets:new(t, [named_table]) of _ -> true catch error:badarg -> false end.`,
			[][2]string{{"try undefined = whereis(srv) of _ -> ?soter_assert(created())", "try true = created() of _ -> ?soter_assert(whereis(srv) =:= undefined)"}}},
		{"a reader fails only if it is gone or closed", `
-soter({check, crash}).
main() -> T = ets:new(t, [public]), clients(T).
client(T) -> ets:insert(T, {self(), 1}), ets:lookup(T, self()).` + clients,
			[][2]string{{"[public]", "[]"}, {"receive never -> ok end", "ok"}, {"receive never", "ets:delete(T), receive never"},
				{"ets:lookup(T, self())", "ets:delete(T)"}, {"{self(), 1}", "self()"}}},
	})
}

func TestCountersAndFlagsInTables(t *testing.T) {
	proveTwins(t, []twins{
		{"a limiter in ETS", `
-uncoverable("inside >= 4").
main() -> T = ets:new(t, [public]), ets:insert(T, {n, 0}), clients(T).
client(T) ->
    case ets:update_counter(T, n, 1) of N when N =< 3 -> ?label(inside); _ -> ok end,
    ets:update_counter(T, n, {2, -1}).` + clients,
			[][2]string{{"=< 3", "=< 4"}, {"{n, 0}", "{n, -1}"}, {"{2, -1}", "{2, -2}"}, {"_ -> ok end,\n    ets", "_ -> ets:update_counter(T, n, -1) end,\n    ets"},
				{"ets:update_counter(T, n, {2, -1})", "ets:insert(T, {n, 0})"}, {"(T, n, 1)", "(T, n, {2, 1, 3, 3})"}}},
		{"a limiter in atomics", `
-uncoverable("inside >= 3").
main() -> clients(atomics:new(2, [])).
client(T) -> case atomics:add_get(T, 2, 1) > 2 of false -> ?label(inside); true -> ok end, atomics:sub(T, 2, 1).` + clients,
			[][2]string{{"> 2 of", "> 3 of"}, {"atomics:sub(T, 2, 1)", "atomics:put(T, 2, 0)"}, {"atomics:sub(T, 2, 1)", "atomics:sub(T, 2, ?any_nat())"}}},
		{"a flag in atomics", `
-uncoverable("inside >= 2").
main() -> clients(atomics:new(1, [])).
client(T) -> case atomics:compare_exchange(T, 1, 0, 1) of ok -> ?label(inside), atomics:put(T, 1, 0); _ -> ok end.` + clients,
			[][2]string{{"0, 1) of", "0, 0) of"}, {"_ -> ok end.", "_ -> atomics:put(T, 1, 0) end."}, {"-> client(T) end", "-> client(atomics:new(1, [])) end"}}},
		{"a lock under a key with a pid", `
-uncoverable("inside >= 2").
main() -> clients({ets:new(t, [public, ordered_set]), {lock, self()}}).
client({T, Key}) -> case ets:insert_new(T, {Key}) of true -> ?label(inside), ets:delete(T, Key); false -> ok end.` + clients,
			[][2]string{{"(T, {Key})", "(T, {{lock, self()}})"}, {"false -> ok", "false -> ets:delete(T, ets:first(T))"}}},
	})
}

func TestPatternsOfTables(t *testing.T) {
	const table = `main() -> T = ets:new(t, [public]), spawn(fun() -> ets:insert(T, [{{pid, 1}, self()}, {{size, 1}, 7}, {other, x, y}]) end), `
	proveTwins(t, []twins{
		{"a pattern in the key", table + `[?soter_assert(is_pid(P)) || [1, P] <- ets:match(T, {{pid, '$1'}, '$2'})].`,
			[][2]string{{"{{pid, '$1'}", "{{'_', '$1'}"}, {"[1, P] <- ets:match(T, {{pid, '$1'}", "[_, P] <- ets:match(T, {{pid, '$3'}"}}},
		{"a specification", table + `[?soter_assert(N =:= 7) || {_, N} <- ets:select(T, [{{{size, '$1'}, '$2'}, [{is_integer, '$1'}], [{{'$1', '$2'}}]}])].`,
			[][2]string{{"{{'$1', '$2'}}", "{{'$2', '$1'}}"}, {"{{'$1', '$2'}}", "{{'$1', {'+', '$2', 1}}}"}, {"{{'$1', '$2'}}", "{element, 1, '$_'}"}, {"{size, '$1'}", "{'_', '$1'}"}}},
		{"the owner's copy", `main() -> T = ets:new(t, []), ets:insert(T, {{a, 1}, x}), ?soter_assert(ets:match(T, {{a, '$1'}, '_'}) =:= [[1]]).`,
			[][2]string{{"{a, 1}", "{?SoterOneOf([a, b]), 1}"}, {"{a, 1}", "{a, 1, 2}"}}},
	})
}
