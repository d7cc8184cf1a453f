package verify

import (
	"context"
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/result"
)

// refineBlind runs the loop with no search for a real run, so that it goes
// through the refinements that the advisor chooses for goals that are broken.
func refineBlind(t *testing.T, subject *prooftest.Subject, broken []model.Goal) (rounds int) {
	t.Helper()
	const maxRounds, maxEdges = 8, 900
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	s := &session{Task: Task{Program: subject.View, Entry: subject.Entry, Precision: prooftest.Coarsest().Map, Memory: 4 << 20}}
	for _, goal := range broken {
		if goal.Check != "" {
			s.Checks = append(s.Checks, goal.Check)
		}
	}
	s.advisor = newAdvisor(s.Precision)
	var lines []string
	s.Round = func(line string) {
		if lines = append(lines, line); len(lines) == maxRounds || s.graph == nil || len(s.graph.Edges) > maxEdges {
			stop()
		}
	}
	if err := s.refine(ctx); err != nil {
		t.Errorf("%s: %v", subject.Module.Name, err)
	}
	for _, f := range s.report.Findings {
		if f.Verdict != result.Unproven && slices.Contains(broken, f.Goal) {
			t.Errorf("%s: %s is %s after %q", subject.Module.Name, prooftest.Name(f.Goal), f.Verdict, lines)
		}
	}
	return len(lines)
}

func TestRefinementProvesNoKnownBug(t *testing.T) {
	t.Parallel()
	corpus, err := prooftest.Corpus()
	if err != nil {
		t.Fatal(err)
	}
	bugs, rounds := 0, 0
	for _, k := range corpus {
		if k.Broken {
			bugs, rounds = bugs+1, rounds+refineBlind(t, k.Subject, k.Stated())
		}
	}
	if bugs == 0 || rounds < 2*bugs {
		t.Errorf("%d bugs took only %d rounds", bugs, rounds)
	}
}

func TestRefinementProvesNoGeneratedBug(t *testing.T) {
	t.Parallel()
	bugs := 0
	n := prooftest.EachGenerated(t, 100, func(p prooftest.Generated) {
		violations := p.Violations(nil, p.Goals(), 10_000)
		if broken := slices.DeleteFunc(p.Goals(), func(g model.Goal) bool { return violations[g].Trace == nil }); len(broken) > 0 {
			bugs++
			refineBlind(t, p.Subject, broken)
		}
	})
	if t.Logf("%d of %d programs have a bug", bugs, n); bugs < n/5 {
		t.Error("the programs test too little")
	}
}
