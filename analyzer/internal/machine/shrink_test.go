package machine

import (
	"context"
	"math/rand/v2"
	"strings"
	"testing"
)

// shrunkFromRandomRuns returns the shortened traces of the first random runs that break the property of s.
func shrunkFromRandomRuns(t *testing.T, s subject, wanted int) (traces []string) {
	searcher := NewSearcher(s.view, s.main(), Config{})
	searcher.admit(s.goals())
	for seed := uint64(0); len(traces) < wanted; seed++ {
		if seed == 20_000 {
			t.Fatalf("only %d runs break the property", len(traces))
		}
		m, p := searcher.newMachine(), newPolicy(rand.New(rand.NewPCG(seed, 0)))
		p.scale, p.constants = 4, 0
		var schedule []move
		for m.start(s.main()); len(m.faults) == 0; {
			options := m.moves(nil)
			if len(options) == 0 {
				break
			}
			mv := p.move(&m, options)
			schedule = append(schedule, mv)
			m.play(mv)
		}
		if len(m.faults) == 0 {
			continue
		}
		f := &finding{fault: m.faults[0], watch: m.watch, schedule: schedule}
		if !searcher.explain(context.Background(), f) {
			t.Fatalf("the run of seed %d was lost in shortening", seed)
		}
		traces = append(traces, traceText(*f.violation))
	}
	return traces
}

func TestShrinkingMakesEditsThatNeedEachOther(t *testing.T) {
	for _, c := range []struct{ name, input, body string }{
		{"the part goes to the youngest", "2", `
main() ->
    Main = self(),
    [spawn(fun() -> Main ! N end) || N <- lists:seq(1, ?any_nat())],
    receive First -> ?soter_assert(First =:= 1) end.`},
		{"an element is two inputs", "[{2, 0}, {2, 0}]", `
main() ->
    Steps = ?list_of(fun() -> {?SoterOneOf([0, 2]), ?SoterOneOf([0, 1])} end),
    ?soter_assert(lists:sum([N || {N, _} <- Steps]) < 4).`},
		{"a process goes with a send to it", "1", `
main() ->
    Main = self(),
    Pids = [spawn(fun() -> listen(Main) end) || _ <- lists:seq(1, ?any_nat())],
    [receive {ready, Pid} -> Pid ! news end || Pid <- Pids].
listen(Main) ->
    Main ! {ready, self()},
    receive news -> ok after 0 -> receive news -> ?soter_error(late) end end.`},
	} {
		for _, trace := range shrunkFromRandomRuns(t, compile(t, c.body), 20) {
			if !strings.Contains(trace, "takes the input "+c.input+"\n") {
				t.Errorf("%s: want the input %s in\n%s", c.name, c.input, trace)
				break
			}
		}
	}
}
