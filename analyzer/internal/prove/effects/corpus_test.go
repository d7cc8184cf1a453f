package effects_test

import (
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/effects"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/internal/progen"
)

func summaryOf(t *testing.T, s *prooftest.Subject) *effects.Summary {
	t.Helper()
	summary, err := effects.Analyse(t.Context(), s.View, s.Entry)
	if err != nil || s.View.Err() != nil {
		t.Fatal(s.Module.Name, err, s.View.Err())
	}
	return summary
}

func proves(summary *effects.Summary, goal model.Goal) bool {
	if goal.Property != nil {
		return summary.Holds(goal.Property)
	}
	return effects.Decides(goal.Check) && summary.Check(goal.Check) == nil
}

// atAnyPrecision tells the goals that are proved as usual, or as in a large program.
func atAnyPrecision(t *testing.T, s *prooftest.Subject) func(model.Goal) bool {
	t.Helper()
	all := []*effects.Summary{summaryOf(t, s), effects.AnalyseCoarsely(s.View, s.Entry, 0), effects.AnalyseCoarsely(s.View, s.Entry, 1<<40)}
	return func(goal model.Goal) bool {
		return slices.ContainsFunc(all, func(summary *effects.Summary) bool { return proves(summary, goal) })
	}
}

func TestNoKnownBugIsProved(t *testing.T) {
	corpus, err := prooftest.Corpus()
	if err != nil {
		t.Fatal(err)
	}
	bugs, proved := 0, 0
	for _, known := range corpus {
		provable := atAnyPrecision(t, known.Subject)
		for _, goal := range known.Stated() {
			switch isProved := provable(goal); {
			case known.Broken && isProved:
				t.Errorf("%s: %s is proved", known.Path, prooftest.Name(goal))
			case known.Broken:
				bugs++
			case isProved:
				proved++
			}
		}
	}
	if t.Logf("%d bugs, %d proofs", bugs, proved); bugs < 100 || proved < 5 {
		t.Errorf("only %d bugs and %d proofs", bugs, proved)
	}
}

type asDerived struct{ link.Resolver }

func (asDerived) IsDerived() bool { return true }

func TestNoRealRunBreaksAProof(t *testing.T) {
	t.Run("any", func(t *testing.T) { soak(t, progen.New, 60) })
	t.Run("waits", func(t *testing.T) { soak(t, progen.Waits, 24) })
}

func soak(t *testing.T, generate func(uint64) progen.Program, usual int) {
	proved := 0
	n := prooftest.EachOf(t, generate, usual, func(g prooftest.Generated) {
		provable := atAnyPrecision(t, g.Subject)
		// A generated program keeps to all that a derived entry assumes.
		trusting, err := effects.Analyse(t.Context(), asDerived{g.View}, g.Entry)
		if err != nil {
			t.Fatal(err)
		}
		var goals []model.Goal
		for _, goal := range append(g.Goals(), model.Goal{Check: check.Deadlock}) {
			if provable(goal) || proves(trusting, goal) {
				goals = append(goals, goal)
			}
		}
		proved += len(goals)
		for goal := range g.Violations(nil, goals, 20_000) {
			t.Errorf("SOTER_SEED=%d: %s is proved, and a run breaks it", g.Seed, prooftest.Name(goal))
		}
	})
	if n > 20 && proved < n {
		t.Errorf("only %d proofs in %d programs", proved, n)
	}
}
