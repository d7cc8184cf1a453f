package verify_test

import (
	"slices"
	"testing"
)

func TestWhatAServerHasSetAsideIsHandledOnce(t *testing.T) {
	proveTwins(t, []twins{{"a batch", `-uncoverable("holding >= 2").
main() -> S = spawn(fun() -> collect(free, []) end), [spawn(fun() -> client(S) end) || _ <- lists:seq(1, ?any_nat())].
client(S) -> S ! {acquire, self()}, receive granted -> ?label(holding), S ! release; busy -> ok end.
collect(Lock, Batch) -> receive M -> collect(Lock, [M | Batch]) after 0 -> collect(handle(lists:reverse(Batch), Lock), []) end.
handle([{acquire, P} | Rest], free) -> P ! granted, handle(Rest, held);
handle([{acquire, P} | Rest], held) -> P ! busy, handle(Rest, held);
handle([release | Rest], _) -> handle(Rest, free);
handle([], Lock) -> Lock.`,
		[][2]string{
			{"reverse(Batch)", "reverse(Batch, Batch)"}, {"[M | Batch]", "[M, M | Batch]"}, {"Lock), [])", "Lock), Batch)"},
			{"S ! release", "S ! release, S ! release"},
		}}})
}

func TestANameThatOnlyALibraryKnowsIsUnused(t *testing.T) {
	const asks = `?soter_assert(is_tuple(catch alarm_handler:get_alarms())).`
	r := trial{body: `main() -> ` + asks}.expect(t, true)
	if !slices.Contains(r.Assumptions, "no process has the name alarm_handler, as on a fresh node") {
		t.Errorf("the proof assumes %q", r.Assumptions)
	}
	for _, c := range []trial{
		{body: `main() -> application:ensure_all_started(sasl), ` + asks},
		{body: `main() -> alarm_handler:start_link(), ` + asks},
		{body: `main() -> kernel_safe_sup ! start, ` + asks},
		{body: `main() -> whereis(alarm_handler), ` + asks},
		{body: `main() -> ` + asks, yaml: "version: 1\nnames: [alarm_handler]"},
		{body: `main() -> other:boot(), ` + asks, other: `boot() -> ok.`, yaml: "version: 1\ncontracts: {other:boot/0: {returns: ok}}"},
		{body: `main() -> ` + asks, derived: true},
	} {
		c.expect(t, false)
	}
}

func TestALaterClauseKnowsWhatEarlierOnesTook(t *testing.T) {
	proveTwins(t, []twins{{"two columns", `
main() -> f(?any_nat(), hd([a | ?list_of(fun() -> ?SoterOneOf([a, b]) end)] -- [?SoterOneOf([a, c])])).
f(0, a) -> ok; f(N, X) -> ?soter_assert(N > 0 orelse X =:= b).`, [][2]string{{"f(0, a)", "f(1, a)"}, {"=:= b", "=:= a"}}}})
}
