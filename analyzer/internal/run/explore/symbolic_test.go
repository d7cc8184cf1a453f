package explore

import (
	"fmt"
	"testing"
)

// twins holds programs with a hole, which is filled once with what always holds and once with what may not.
type twins []struct{ name, source, safe, unsafe string }

func (all twins) check(t *testing.T) {
	for _, c := range all {
		t.Run(c.name, func(t *testing.T) {
			if got, progress := compile(t, fmt.Sprintf(c.source, c.safe)).verdict(Options{}, ample); got != exhausted {
				t.Errorf("%s is %s: %+v", c.safe, got, progress)
			}
			s := compile(t, fmt.Sprintf(c.source, c.unsafe))
			searcher := New(s.prog, s.main(), Options{})
			for searcher.Exhaust() {
			}
			if !searcher.Exhausted() || searcher.Proves(s.goals()[0]) {
				t.Errorf("%s is proved, or not every run was tried: %+v", c.unsafe, searcher.Progress())
			}
		})
	}
}

func TestAPlaceholderHasTheValuesOfItsRange(t *testing.T) {
	twins{
		{"a hash", `main() -> ?soter_assert(erlang:phash2(self(), 1000) < %s).`, "1000", "999"},
		{"a shard", `main() -> ?soter_assert(element(1 + erlang:phash2(self(), 3), {a, b, %s}) =/= z).`, "c", "z"},
		{"one hash twice", `main() -> P = spawn(fun() -> ok end), ?soter_assert(erlang:phash2(P) rem 4 =:= erlang:phash2(%s) rem 4).`, "P", "self()"},
		{"a scheduler", `main() -> ?soter_assert(lists:member(erlang:system_info(scheduler_id) band 3, %s)).`, "[0, 1, 2, 3]", "[1, 2, 3]"},
		{"a remainder", `main() -> ?soter_assert(erlang:unique_integer(%s) rem 2 >= 0).`, "[positive]", "[]"},
		{"unique integers", `main() -> ?soter_assert(erlang:unique_integer([positive]) =/= erlang:unique_integer(%s)).`, "[positive]", "[positive, monotonic]"},
		{"a request's number", `main() -> Id = erlang:unique_integer(), self() ! {%s, a}, self() ! {Id, b}, receive {Id, X} -> ?soter_assert(X =:= b) end.`,
			"erlang:unique_integer()", "Id"},
		{"a random delay", `main() -> {N, _} = rand:uniform_s(1000, rand:seed_s(exsplus)),
		                    try receive after N - %s -> ok end catch error:_ -> ?soter_error(negative) end.`, "1", "2"},
		{"a hash of the clock", `main() -> ?soter_assert(erlang:phash2({os:timestamp(), self()}, 4) < %s).`, "4", "3"},
		{"a match", `main() -> case erlang:phash2(self(), 100) of %s -> ?soter_error(hit); _ -> ok end.`, "100", "99"},
		{"a float", `main() -> X = erlang:monotonic_time() / 1000 + rand:uniform(), ?soter_assert(is_integer(round(X)) andalso (X > 1 orelse %s)).`, "is_float(X)", "false"},
		{"a seeded die", `main() -> rand:seed(exsss), ?soter_assert(rand:uniform(6) =< %s).`, "6", "5"},
	}.check(t)
}

func TestEachOpenOrderIsTried(t *testing.T) {
	const table = `main() -> T = ets:new(t, []), ets:insert(T, [{K} || K <- lists:seq(1, `
	const pids = `main() -> [A, B, C] = [spawn(fun() -> ok end) || _ <- [1, 2, 3]], `
	twins{
		{"a few rows", table + `3)]), ?soter_assert([K || {K} <- ets:tab2list(T)] =/= %s).`, "[1, 2]", "[2, 3, 1]"},
		{"many rows that are sorted", table + `20)]), ?soter_assert(hd(lists:sort(ets:tab2list(T))) =:= {%s}).`, "1", "2"},
		{"rows that are also used unsorted", table + `3)]), L = ets:tab2list(T), S = lists:sort(L), ?soter_assert(hd(S) %s hd(L)).`, "=<", "=:="},
		{"pids as keys", pids + `?soter_assert(maps:values(#{A => 1, B => 2, C => 3}) =/= %s).`, "[]", "[3, 1, 2]"},
		{"a fold", pids + `?soter_assert(maps:fold(fun(_, V, L) -> [V | L] end, [], #{A => 1, B => 2, C => 3}) =/= %s).`, "[]", "[3, 1, 2]"},
		{"pids in a chain", pids + `?soter_assert(not (A < B andalso {x, B} < {x, C}) orelse %s).`, "A < C", "C < A"},
		{"the least pid", pids + `?soter_assert(min(A, B) %s max(A, B) orelse C =:= A).`, "<", ">"},
	}.check(t)
}

func TestATraversalMaySeeRowsOfDifferentMoments(t *testing.T) {
	const source = `main() -> T = ets:new(t, [public, {write_concurrency, %s}]), ets:insert(T, [{a, 0}, {b, 0}]),
	                          spawn(fun() -> ets:insert(T, {a, 1}), ets:insert(T, {b, 1}), ets:insert(T, {a, 2}) end),
	                          ?soter_assert(lists:sort(ets:tab2list(T)) =/= `
	twins{
		{"with many locks", source + `[{a, 0}, {b, 1}]).`, "false", "true"},
		{"but no row that never was", fmt.Sprintf(source, "true") + `[{a, %s}, {b, 0}]).`, "3", "2"},
	}.check(t)
}
