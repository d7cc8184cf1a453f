package explore

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// An inputLog keeps the inputs of a run, as text. A list of inputs replaces its parts.
type inputLog struct{ inputs []string }

func (l *inputLog) Record(_ *vm.Process, e vm.Event) int {
	switch {
	case e.Kind == vm.Inputs && e.Value != nil:
		l.inputs = append(l.inputs[:e.Cause-1], term.Format(e.Value))
	case e.Kind == vm.Input:
		l.inputs = append(l.inputs, term.Format(e.Value))
	}
	return len(l.inputs) + 1
}

func (*inputLog) Calling(*vm.Process, *ir.Func, []term.Term, bool) {}
func (*inputLog) Matched(*vm.Process, *ir.Instr)                   {}
func (*inputLog) Raising(*vm.Process, term.Term, bool)             {}

// shrunkInputs returns the inputs of the first random runs that break the property of s, once they are shortened.
func shrunkInputs(t *testing.T, s subject, wanted int) (all [][]string) {
	setting := newSetting(s.prog, s.main(), Options{}, vm.Needs{})
	for seed := uint64(0); len(all) < wanted; seed++ {
		if seed == 20_000 {
			t.Fatalf("only %d runs break the property", len(all))
		}
		l, p := newLane(setting, setting.config()), newPolicy(rand.New(rand.NewPCG(seed, 0)))
		p.scale, p.constants = 4, 0
		var schedule []step
		for l.start(); len(l.faults) == 0 && len(l.moves()) > 0; {
			mv := p.move(l.Machine, &l.samples, l.options)
			schedule = append(schedule, l.stepOf(mv))
			l.play(mv)
		}
		if len(l.faults) == 0 {
			continue
		}
		var log inputLog
		f := &Finding{Fault: l.faults[0], setting: setting, schedule: schedule}
		if _, ok := f.Replay(context.Background(), &log); !ok {
			t.Fatalf("the run of seed %d was lost in shortening", seed)
		}
		all = append(all, log.inputs)
	}
	return all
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
		for _, inputs := range shrunkInputs(t, compile(t, c.body), 20) {
			if !slices.Contains(inputs, c.input) {
				t.Errorf("%s: want the input %s in %q", c.name, c.input, inputs)
				break
			}
		}
	}
}
