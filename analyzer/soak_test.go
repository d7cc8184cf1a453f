package analyzer_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/verify"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/coverability"
	"rebar3_soter/internal/erltest"
)

// The efforts spent on one program.
const (
	soakRounds       = 8
	soakMemory       = 8 << 20
	soakSearchEffort = 30_000
	soakFlowEffort   = 40_000
)

// TestMain trades memory for speed: the tests make much garbage and keep little.
func TestMain(m *testing.M) {
	debug.SetGCPercent(400)
	m.Run()
}

// TestSoak holds the prover against the concrete machine on generated programs.
func TestSoak(t *testing.T) {
	t.Parallel()
	counts := tally{}
	n := prooftest.EachGenerated(t, 100, func(p prooftest.Generated) {
		if err := soak(p, counts); err != nil {
			t.Errorf("seed %d (%s): %v", p.Seed, p.Program.Family, err)
		}
	})
	if t.Logf("%d programs\n%s", n, counts); n < 100 {
		return
	}
	for _, kind := range []string{"properties proved", "properties violated", "checks proved", "checks violated", brokenInModel} {
		if counts[kind] < n/5 {
			t.Errorf("only %d %s: the programs test too little", counts[kind], kind)
		}
	}
}

// In this program, no image of a symmetric family's edges is left to fire.
func TestSymmetryWithNothingToAdmit(t *testing.T) {
	subjects, err := prooftest.Open(erltest.Files(t, "testdata/nothing_to_admit.erl"))
	if err == nil {
		err = soak(prooftest.Generated{Subject: subjects[0], Seed: 5035}, tally{})
	}
	if err != nil {
		t.Error(err)
	}
}

const brokenInModel = "broken goals that a model breaks too"

type tally map[string]int

func (t tally) String() string {
	var lines []string
	for _, kind := range slices.Sorted(maps.Keys(t)) {
		lines = append(lines, fmt.Sprintf("%8d %s", t[kind], kind))
	}
	return strings.Join(lines, "\n")
}

func soak(p prooftest.Generated, counts tally) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	verdicts, err := refineBriefly(p.Subject, prooftest.Checks, true)
	if err != nil {
		return err
	}
	coarsest, err := p.Model(prooftest.Coarsest().Map, soakFlowEffort)
	if err != nil {
		return err
	}
	var graph *model.Graph
	if coarsest != nil {
		graph = coarsest.Graph
	}
	open := slices.DeleteFunc(p.Goals(), func(g model.Goal) bool { return verdicts[g] == result.Violated })
	violations := p.Violations(graph, open, soakSearchEffort)
	var broken []model.Goal
	for _, goal := range p.Goals() {
		verdict, decided := verdicts[goal]
		if v, found := violations[goal]; found && verdict == result.Proved {
			return fmt.Errorf("%s is proved, and this run breaks it:\n%s", prooftest.Name(goal), story(v.Trace))
		} else if found && !decided {
			return fmt.Errorf("%s is taken to be out of reach, and this run breaks it:\n%s", prooftest.Name(goal), story(v.Trace))
		} else if found {
			verdict = result.Violated
		}
		if verdict == result.Violated {
			broken = append(broken, goal)
		}
		switch {
		case goal.Property == nil:
			counts["checks "+string(verdict)]++
		case verdict == result.Violated && p.Program.Safe:
			return fmt.Errorf("%s holds by construction, and is violated", prooftest.Name(goal))
		case decided:
			counts["properties "+string(verdict)]++
		}
	}
	return neverProved(p.Subject, broken, rand.New(rand.NewPCG(p.Seed, 1)), counts)
}

// refineBriefly is the analyzer's own loop, without the search. With nets, no check is left to the first tier.
func refineBriefly(s *prooftest.Subject, checks []string, nets bool) (map[model.Goal]result.Verdict, error) {
	prove, stopProving := context.WithCancel(context.Background())
	defer stopProving()
	rounds := 0
	report, err := verify.Prove(prove, verify.Task{
		Program: s.View, Entry: s.Entry, Precision: prooftest.Coarsest().Map, Checks: checks, Memory: soakMemory,
		Nets: nets, Graph: nets,
		Round: func(string) {
			if rounds++; rounds == soakRounds {
				stopProving()
			}
		},
	})
	verdicts := map[model.Goal]result.Verdict{}
	for _, f := range report.Findings {
		verdicts[f.Goal] = f.Verdict
	}
	return verdicts, err
}

// neverProved asks models at random precisions about goals that real runs break.
func neverProved(s *prooftest.Subject, broken []model.Goal, rng *rand.Rand, counts tally) error {
	witnesses := 1
	for _, goal := range broken {
		witnesses = max(witnesses, min(acs.Witnesses(goal), 3))
	}
	return s.EachModel(rng, witnesses, soakFlowEffort, func(built *prooftest.Model) error {
		if built == nil {
			counts["models too large"]++
			return nil
		}
		counts["models"]++
		return breaksAll(s, built, broken, counts)
	})
}

func breaksAll(s *prooftest.Subject, built *prooftest.Model, broken []model.Goal, counts tally) error {
	for _, goal := range broken {
		verdict, err := built.Ask(goal)
		switch {
		case err != nil:
			return err
		case verdict == coverability.Unsafe:
			counts[brokenInModel]++
		case verdict == coverability.Unknown:
			counts["broken goals too hard to ask of a model"]++
		case goal.Check == check.Unreceived && len(s.Violations(built.Graph, []model.Goal{goal}, soakSearchEffort)) == 0:
			// This check is about the receives that a model finds, and a coarse one finds more.
		default:
			return fmt.Errorf("%s is proved, and a real run breaks it", prooftest.Name(goal))
		}
	}
	return nil
}

func story(trace []result.Step) string {
	var b strings.Builder
	for _, step := range trace {
		fmt.Fprintf(&b, "  line %d: %s %s\n", step.Line, step.Process, step.Text)
	}
	return b.String()
}
