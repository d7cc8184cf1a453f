package acs_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// The simulation theorem (section 6 of the paper): every real run is a run of the
// unreduced net. product_test.go says what it takes for a step to be matched.

const (
	walkMoves  = 40
	flowEffort = 40_000
)

func TestSimulationOfGeneratedPrograms(t *testing.T) {
	t.Parallel()
	var seen coverage
	n := prooftest.EachGenerated(t, 100, func(p prooftest.Generated) {
		if err := seen.simulate(p.Subject, p.Seed); err != nil {
			t.Errorf("seed %d (%s): %v", p.Seed, p.Program.Family, err)
		}
	})
	if n >= 100 {
		seen.check(t)
	}
}

func TestSimulationOfKnownPrograms(t *testing.T) {
	t.Parallel()
	corpus, err := prooftest.Corpus()
	if err != nil {
		t.Fatal(err)
	}
	var seen coverage
	for _, k := range corpus {
		if err := seen.simulate(k.Subject, 0); err != nil {
			t.Errorf("%s: %v", k.Path, err)
		}
	}
	seen.check(t)
}

// One random setting seldom has all that the rarer refinements need.
func TestSimulationOfRareRefinements(t *testing.T) {
	t.Parallel()
	corpus, err := prooftest.Corpus()
	if err != nil {
		t.Fatal(err)
	}
	var seen coverage
	for _, k := range corpus {
		for seed := range uint64(8) {
			if !slices.Contains([]string{"tickets_ok", "tickets_bug", "batch_ok", "batch_bug"}, k.Module.Name) {
				break
			}
			if err := seen.simulate(k.Subject, seed+1); err != nil {
				t.Errorf("%s: %v", k.Path, err)
			}
		}
	}
	if t.Logf("%+v", seen); min(seen.Ordered, seen.Symmetric) == 0 {
		t.Error("the runs test too little")
	}
}

// coverage counts the runs that were simulated, so that the test cannot pass idly.
type coverage struct {
	Runs, Steps, Ordered, Focused, Sized, Guessed, Symmetric, Undecided int
}

func (c *coverage) check(t *testing.T) {
	t.Logf("%+v", *c)
	if c.Steps < 5*c.Runs || min(c.Ordered, c.Focused, c.Sized) <= c.Runs/50 || min(c.Guessed, c.Symmetric) == 0 || c.Undecided > c.Runs/20 {
		t.Error("the runs test too little")
	}
}

// simulate tries one run at a random first setting, and one at each of some ever finer ones.
func (c *coverage) simulate(s *prooftest.Subject, seed uint64) error {
	rng := rand.New(rand.NewPCG(seed, 3))
	return s.EachModel(rng, 1+rng.IntN(2), flowEffort, func(m *prooftest.Model) error {
		if m == nil || slices.ContainsFunc(m.Graph.Nodes, func(n *model.Node) bool { return n.Unsupported != "" }) {
			return nil
		}
		return c.follow(m, s.Walk(rng.Uint64(), walkMoves), rng)
	})
}

// follow checks a run, up to any spawn that the model leaves to the outside world.
func (c *coverage) follow(m *prooftest.Model, run []prooftest.Event, rng *rand.Rand) error {
	if i := slices.IndexFunc(run, func(e prooftest.Event) bool { return e.Kind == vm.Spawn && callsUnknown(m.Graph, e.Instr) }); i >= 0 {
		run = run[:i]
	}
	if len(run) == 0 {
		return nil
	}
	p := newProduct(m, run, run[rng.IntN(len(run))].Process)
	switch matched, decided, err := p.solve(); {
	case err != nil:
		return err
	case !decided:
		c.Undecided++
		return nil
	case matched < len(run):
		return fmt.Errorf("with process %d in focus, the net lacks the last step of\n%s", p.followed, tell(run[:matched+1]))
	}
	if c.count(m.Graph, run); m.Sizes {
		c.Sized++
		for process := range len(p.starts) {
			if !p.registersAllow(process) {
				return fmt.Errorf("the registers of process %d rule out\n%s", process, tell(run))
			}
		}
	}
	return nil
}

func (c *coverage) count(g *model.Graph, run []prooftest.Event) {
	c.Runs, c.Steps = c.Runs+1, c.Steps+len(run)
	if slices.ContainsFunc(g.Places, func(p *model.Place) bool { return p.Sender != nil }) {
		c.Ordered++
	}
	if slices.ContainsFunc(g.Classes, func(class *model.Class) bool { return class.Shadow }) {
		c.Focused++
	}
	if slices.ContainsFunc(g.Nodes, func(n *model.Node) bool { return n.Guess != nil }) {
		c.Guessed++
	}
	if len(g.Dependents) > 0 {
		c.Symmetric++
	}
}

var kindNames = [...]string{
	vm.Spawn: "spawn", vm.Send: "send", vm.Receive: "receive", vm.Timeout: "timeout",
	vm.Label: "label", vm.Fail: "fail", vm.Exit: "exit", vm.Notice: "signal",
	vm.StartTimer: "start timer", vm.FireTimer: "fire timer",
}

func tell(run []prooftest.Event) string {
	var b strings.Builder
	for _, e := range run {
		fmt.Fprintf(&b, "  process %d: %s", e.Process, kindNames[e.Kind])
		if e.Message != nil {
			fmt.Fprintf(&b, " %s", term.FormatShort(e.Message, 100))
		}
		if e.Peer >= 0 {
			fmt.Fprintf(&b, " (process %d)", e.Peer)
		}
		if e.Instr != nil {
			fmt.Fprintf(&b, " at %s:%d", e.Instr.Pos.File, e.Instr.Pos.Line)
		}
		b.WriteByte('\n')
	}
	return b.String()
}
