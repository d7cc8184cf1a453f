package verify

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/acs"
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

// refine builds a first model, and then ever finer ones.
func (s *session) refine(ctx context.Context) error {
	if s.summarise(ctx) {
		return nil
	}
	total := max(leastTotal, int64(s.Timeout.Seconds()*effortPerSecond))
	if s.isSurvey() {
		total = surveyEffort
	}
	built, err := s.begin(ctx, total)
	if !built {
		return err
	}
	for s.goesOn(ctx, err) && s.spent < total {
		var change string
		if change, err = s.nextChange(ctx); change == "" || err != nil {
			break
		}
		effort := min(max(leastEffort, growth*s.graph.Steps), total/2)
		if s.Precision.Multisets {
			effort /= 4
		}
		if built, err = s.round(ctx, change, effort); !built {
			s.advisor.retreat()
		}
	}
	return err
}

// begin starts with a model that keeps what patterns commonly look at. If that is too
// large it tries an optimistic one, and then a monovariant one settles what it can before
// more is spent. It says whether there is a model to refine.
func (s *session) begin(ctx context.Context, total int64) (bool, error) {
	const first = "the first model"
	p := s.Precision
	built, err := s.round(ctx, first, min(firstEffort, total))
	if !built && (s.summary != nil || slices.ContainsFunc(callableProperties(s.Program, s.Entry, nil), s.suitsFirstTier)) {
		s.fallBack(ctx)
	}
	if s.isSurvey() {
		return built, err
	}
	if !built && s.goesOn(ctx, err) && s.advisor.identifies() {
		assign(&s.advisor, &p.Optimistic, true)
		s.advisor.findUnique()
		if built, err = s.round(ctx, optimism, total/4); !built {
			s.advisor.undo()
			clear(s.advisor.tried)
		}
	}
	if !built && !s.opened && s.goesOn(ctx, err) {
		s.fallBack(ctx)
	}
	if built || !s.goesOn(ctx, err) {
		return built, err
	}
	p.Monovariant = true
	if built, err = s.round(ctx, "a monovariant model", monovariantEffort); !built && s.goesOn(ctx, err) && len(s.Checks) > 0 {
		p.Modular = true
		_, err = s.round(ctx, "a monovariant model of each module", total)
	}
	if !s.goesOn(ctx, err) {
		return false, err
	}
	p.Monovariant, p.Modular = false, false
	if built, err = s.round(ctx, first+" again", total/2); !built {
		p.Monovariant = true
	}
	return built, err
}

// suitsFirstTier says whether the first tier has a chance to prove a property: an assertion,
// or a bound on a label that is in the entry's own function.
func (s *session) suitsFirstTier(p *ir.Property) bool {
	return len(p.Conditions) == 0 || slices.ContainsFunc(p.Conditions, func(c ir.Condition) bool {
		return slices.Equal(c.Label.Sites, []*ir.Func{s.Entry})
	})
}

const optimism = "guessing that linked processes do not end"

// nextChange makes the next refinement and says what it is, or returns "" if there is none.
func (s *session) nextChange(ctx context.Context) (string, error) {
	v := &s.advisor
	if v.undos = nil; len(s.graph.Edges) >= leastPruned && v.identifies() && !s.Precision.Optimistic && v.try("optimism", nil, 1) {
		assign(v, &v.p.Optimistic, true)
		return optimism, nil
	}
	pruned, err := s.ruleOutEnds(ctx)
	if err != nil {
		return "", err
	}
	// The runs of the net have none of those exits, so their blame still stands.
	v.consider(ctx, s, draft{s.graph, s.system})
	change := v.sharpen()
	if pruned {
		change = strings.TrimSuffix("leaving out exits that cannot happen, "+change, ", ")
	}
	return change, nil
}

func (s *session) goesOn(ctx context.Context, err error) bool {
	if ctx.Err() != nil {
		s.limit = ctx.Err()
	}
	return err == nil && ctx.Err() == nil && (!s.opened || len(s.undecided()) > 0)
}

// round builds a model that has all runs, and asks it about the open goals. It says
// whether the model could be built within the limits.
func (s *session) round(ctx context.Context, change string, effort int64) (bool, error) {
	for {
		d, built := s.build(ctx, change, effort)
		if !built {
			s.consultSearch(ctx)
			return false, nil
		}
		heading := fmt.Sprintf("round %d, %s: %d states, %d rules", s.rounds, change, len(d.graph.Nodes), len(d.graph.Edges))
		var err error
		if change, err = s.review(ctx, d); err != nil {
			return false, err
		}
		if change != "" {
			s.Round(heading + "; a guess may be wrong")
			// All the drafts of a round may take twice its effort.
			effort = max(effort-d.graph.Steps/2, 1)
			continue
		}
		if s.Precision.Symmetric != "" {
			if d.system, err = s.restrict(ctx, d.system); err != nil {
				return false, err
			}
		}
		if !s.opened {
			s.open(d.graph)
		}
		s.graph, s.system, s.limit = d.graph, d.system, nil
		if err := s.solve(ctx); err != nil {
			return true, err
		}
		s.consultSearch(ctx)
		s.Round(heading + "; " + s.progress())
		return true, nil
	}
}

func (s *session) build(ctx context.Context, change string, effort int64) (draft, bool) {
	s.rounds++
	config := flow.Config{
		Program: s.Program, Entry: s.Entry, Precision: s.Precision, Checks: s.Checks, Waits: s.cyclicWaits(),
		Memory: s.Memory, Effort: effort, IgnoreTimeoutsFrom: (s.IgnoreTimeoutsFrom + time.Millisecond - 1).Milliseconds(),
	}
	config.Final, config.CrashIsFinal = s.final()
	began := time.Now()
	graph, err := flow.Analyse(ctx, config)
	s.report.Phases.Flow += time.Since(began).Seconds()
	if err != nil {
		s.Round(fmt.Sprintf("round %d, %s: %s", s.rounds, change, limitText(err)))
		s.spent, s.limit = s.spent+effort, err
		return draft{}, false
	}
	s.spent, began = s.spent+graph.Steps, time.Now()
	system := acs.New(graph)
	s.report.Phases.Reduce += time.Since(began).Seconds()
	return draft{graph, system}, true
}

// final lists the assertions past which a model need not go, and says whether a crash is
// like them. Runs stay the same up to the first failure, so the only open goal may be among them.
func (s *session) final() (assertions []*ir.Property, crash bool) {
	for _, q := range s.inquiries {
		switch {
		case q.Verdict == result.Violated || q.Verdict == result.Unproven && len(s.undecided()) > 1:
		case q.Check == "":
			assertions = append(assertions, q.Goal.Property)
		case q.Check == check.Crash:
			crash = true
		}
	}
	return assertions, crash
}
