package explore

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// TestPasses is the goal of a search whose entry is soter_test:main/1, the driver of a project's tests.
var TestPasses = check.Goal{Property: &ir.Property{Kind: "test", Text: "test"}}

// The values of the driver's variable that says how far a run is.
const (
	stage        term.Atom = "stage"
	stageWatched term.Atom = "watched" // the test or one of its fixtures has begun
	stageOver    term.Atom = "over"
)

// IsDriver reports whether the instruction is of the code that stands in for EUnit and Common Test.
func IsDriver(in *ir.Instr) bool {
	m := in.Owner.Module
	return m.Origin == ir.Model && (strings.HasPrefix(m.Name, "soter_test") || m.Name == "soter_fresh_ct")
}

// A Failure is how a test fails.
type Failure struct {
	// Phase is empty for the test's own code, and else names a part of a fixture.
	Phase string
	// Why is {raised, Class, Reason}, {returned, Value}, {died, Pid, Reason} or
	// {timeout, Pid, Milliseconds}. It is nil if nothing can move.
	Why term.Tuple
	// Stuck is the process of a test that does not end.
	Stuck *vm.Pid
	// Pauses counts those of the driver that come before the schedule starts to vary.
	Pauses int
}

func (r *runner) testIsOver() bool { return r.Variable(stage) == term.Term(stageOver) }

// judgeReport takes what the driver says.
func (r *runner) judgeReport(e vm.Event) {
	news := e.Value.(term.Tuple)
	if r.reported != nil {
		r.reported(news)
	}
	if news[0] != term.Term(term.Atom("failed")) {
		return
	}
	f := Fault{Goal: TestPasses, At: e.At, Event: e, Failure: Failure{Why: news[3].(term.Tuple)}}
	if phase, isText := term.Slice(news[2]); isText {
		for _, char := range phase {
			f.Phase += string(rune(char.(term.Int)))
		}
	}
	switch f.Why[0] {
	case term.Atom("returned"):
		f.At = r.Process(e.Process).Where()
	case term.Atom("died"):
		f.At = r.Process(f.Why[1].(*vm.Pid)).Where()
	case term.Atom("timeout"):
		r.explainWait(&f, r.Process(f.Why[1].(*vm.Pid)))
	}
	r.faults = append(r.faults, f)
}

// explainWait blames a test that does not end on the cycle of waits that its process is in or behind, if any.
func (r *runner) explainWait(f *Fault, p *vm.Process) {
	f.Stuck, f.At = p.Pid(), p.Where()
	var path []*vm.Pid
	for !slices.Contains(path, p.Pid()) {
		w, blocked := r.WaitOf(p)
		if !blocked || w.Loose || len(w.On) != 1 || w.On[0].Outside() {
			return
		}
		path, p = append(path, p.Pid()), r.Process(w.On[0])
	}
	f.Cycle = path[slices.Index(path, p.Pid()):]
}

// judgeTest judges the state of a test's run, and returns the moves that still matter. Once the
// test is over the clock stands, so that a server with a periodic timer comes to rest.
func (r *runner) judgeTest(moves []vm.Move) []vm.Move {
	switch {
	case len(moves) > 0 && !moves[0].Idle:
	case r.testIsOver():
		return moves[:0]
	case len(moves) == 0 && !r.Incomplete() && r.Variable(stage) == term.Term(stageWatched):
		f := Fault{Goal: TestPasses}
		r.explainWait(&f, r.tester())
		r.blame(check.Standstill, Fault{At: f.At, Failure: f.Failure})
		r.faults = append(r.faults, f)
	}
	return moves
}

// tester is the youngest process of the driver that waits in the user's code, or else the entry's.
func (r *runner) tester() *vm.Process {
	for _, p := range slices.Backward(r.Processes()) {
		if at := p.Pid().Spawn(); at != nil && IsDriver(at) && p.Waiting() && p.Where() != nil {
			return p
		}
	}
	return r.Entry()
}

// dropEarlyFaults forgets the faults, from that index on, that are not of the test in hand.
// In another order they might be, so they keep their goals from being proved.
func (r *runner) dropEarlyFaults(from int) {
	if len(r.faults) == from {
		return
	}
	watched := r.Variable(stage) == term.Term(stageWatched)
	kept := slices.DeleteFunc(r.faults[from:], func(f Fault) bool {
		if f.Goal == TestPasses {
			return false
		}
		r.undecided[f.Goal] = r.undecided[f.Goal] || !watched
		// A test may catch a stock assertion on purpose.
		return !watched || f.Property != nil && f.Property.Stock
	})
	r.faults = r.faults[:from+len(kept)]
}
