package verify

import (
	"context"
	"fmt"
	"time"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/result"
)

// Efforts, which unlike times give the same verdicts on every machine.
const (
	// A round may take growth times the steps of the last, and at least leastEffort.
	growth, leastEffort = 30, 400_000
	monovariantEffort   = 300_000
	firstEffort         = 150_000
	// The flow analysis has effortPerSecond for each second of the time limit, in
	// all its rounds together, and at least leastTotal.
	effortPerSecond, leastTotal = 70_000, 4_000_000
	solveEffort                 = 300_000_000
)

// Prove works on a task with the prover alone, so that it refines the model of a
// broken property for as long as it can. No verdict is violated.
func Prove(ctx context.Context, task Task) (Report, error) {
	s := &session{Task: task, start: time.Now(), advisor: newAdvisor(task.Precision)}
	err := s.refine(ctx)
	if s.graph == nil {
		s.open(nil)
	}
	for _, q := range s.undecided() {
		s.explain(q)
	}
	return s.report, err
}

// refine starts with a model that keeps what patterns commonly look at. If that
// is too large, a monovariant one settles what it can before more is spent on the first.
func (s *session) refine(ctx context.Context) error {
	if s.summarise(ctx) {
		return nil
	}
	const first = "the first model"
	total := max(leastTotal, int64(s.Timeout.Seconds()*effortPerSecond))
	built, err := s.round(ctx, first, firstEffort)
	if !built {
		s.fallBack(ctx)
	}
	if !built && s.goesOn(ctx, err) {
		s.Precision.Monovariant = true
		if built, err = s.round(ctx, "a monovariant model", monovariantEffort); !built && s.goesOn(ctx, err) {
			s.Precision.Modular = true
			_, err = s.round(ctx, "a monovariant model of each module", total)
		}
		if !s.goesOn(ctx, err) {
			return err
		}
		s.Precision.Monovariant, s.Precision.Modular = false, false
		if built, err = s.round(ctx, first+" again", total/2); !built {
			s.Precision.Monovariant = true
			return err
		}
	}
	for s.goesOn(ctx, err) && s.spent < total {
		var pruned bool
		if pruned, err = s.ruleOutEnds(ctx); err != nil {
			break
		}
		change := "leaving out exits that cannot happen"
		if s.advisor.undos = nil; !pruned {
			change = s.advisor.sharpen(s.graph, s.undecided())
		}
		if change == "" {
			break
		}
		if built, err = s.round(ctx, change, min(max(leastEffort, growth*s.graph.Steps), total/2)); !built {
			s.advisor.undo()
		}
	}
	return err
}

func (s *session) goesOn(ctx context.Context, err error) bool {
	if ctx.Err() != nil {
		s.limit = ctx.Err()
	}
	return err == nil && ctx.Err() == nil && (!s.opened || len(s.undecided()) > 0)
}

// round builds a model and asks it about the open goals. It says whether the
// model could be built within the limits.
func (s *session) round(ctx context.Context, change string, effort int64) (bool, error) {
	s.rounds++
	began := time.Now()
	graph, err := flow.Analyse(ctx, flow.Config{
		Program: s.Program, Entry: s.Entry, Precision: s.Precision, Checks: s.Checks, Final: s.final(),
		Memory: s.Memory, Effort: effort, IgnoreTimeoutsFrom: (s.IgnoreTimeoutsFrom + time.Millisecond - 1).Milliseconds(),
	})
	s.report.Phases.Flow += time.Since(began).Seconds()
	if err != nil {
		s.Round(fmt.Sprintf("round %d, %s: %s", s.rounds, change, limitText(err)))
		s.spent, s.limit = s.spent+effort, err
		s.consultSearch(ctx)
		return false, nil
	}
	if s.graph == nil {
		s.open(graph)
	}
	s.graph, s.spent, s.limit = graph, s.spent+graph.Steps, nil
	if err := s.solve(ctx); err != nil {
		return true, err
	}
	s.consultSearch(ctx)
	s.Round(fmt.Sprintf("round %d, %s: %d states, %d rules; %s", s.rounds, change, len(graph.Nodes), len(graph.Edges), s.progress()))
	return true, nil
}

// final lists the assertions past which a model need not go. Runs stay the same up
// to the first failure, so the only open goal may be among them.
func (s *session) final() []*ir.Property {
	var final []*ir.Property
	for _, q := range s.inquiries {
		if q.Check == "" && (q.Verdict == result.Proved || q.Verdict == result.Unproven && len(s.undecided()) == 1) {
			final = append(final, q.Goal.Property)
		}
	}
	return final
}
