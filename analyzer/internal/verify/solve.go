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
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/coverability"
)

// solve puts each open goal to the solver.
func (s *session) solve(ctx context.Context) error {
	for _, q := range s.undecided() {
		if ctx.Err() != nil {
			break
		}
		if !s.netDecides(q.Goal) {
			q.Reason = "the model cannot tell whether this happens, and no real run was found"
			continue
		}
		question, answer, err := s.ask(ctx, q.Goal)
		if err != nil {
			return err
		}
		q.States, q.Places, q.Transitions = s.system.Size(), len(question.Net.Places), len(question.Net.Transitions)
		if q.obstacle = answer.Why; s.Nets {
			if q.Net, err = specOf(question); err != nil {
				return err
			}
		}
		if answer.Verdict != coverability.Safe && s.Precision.Sizes {
			if owner, err := s.balance(ctx, q.Goal); err != nil {
				return err
			} else if owner != nil {
				q.Invariant = []string{fmt.Sprintf("a count that %s keeps is in step with the processes and messages that it waits for", owner)}
				q.Net = ""
				if err := s.proved(ctx, q); err != nil {
					return err
				}
				continue
			}
		}
		switch answer.Verdict {
		case coverability.Safe:
			q.Invariant = question.Invariant(answer.Invariant)
			if err := s.proved(ctx, q); err != nil {
				return err
			}
		case coverability.Unsafe:
			q.suspicion = suspect(s.graph, question, answer.Run)
			q.suspicion.crude = s.Precision.Monovariant || q.Check == check.Deadlock
		}
	}
	return nil
}

// netCanBreak says whether the graph has nodes for the failures of a goal. If it has
// none, that no run of the net gets to one proves nothing.
func netCanBreak(goal model.Goal) bool {
	switch goal.Check {
	case "", check.BadSend, check.Crash, check.Unhandled, check.Unreceived:
		return true
	}
	return false
}

// netDecides is like netCanBreak, and also holds of the cycles of waits that the first tier has left.
func (s *session) netDecides(goal model.Goal) bool {
	return netCanBreak(goal) || goal.Check == check.Deadlock && s.cyclicWaits() != nil
}

// cyclicWaits returns the receives that a deadlock may be made of, or nil if a net cannot tell more of them.
func (s *session) cyclicWaits() map[*ir.Instr]bool {
	if !s.waitsAsked && s.summary != nil && slices.Contains(s.Checks, check.Deadlock) {
		if s.waitsAsked = true; !s.Program.IsDerived() && s.obstacle(check.Deadlock) != nil {
			s.waits = s.summary.CyclicWaits()
		}
	}
	return s.waits
}

// proved records a proof from the latest graph, with all that it rests on.
func (s *session) proved(ctx context.Context, q *inquiry) (err error) {
	s.settle(q, result.Proved)
	q.Method, q.Abstraction = result.ByNet, s.abstraction()
	if !s.system.NeedsCounting(q.Goal) {
		q.Method = result.ByFlow
	}
	q.Contracts, q.Assumptions = s.graph.Contracts(), s.graph.Assumptions()
	if q.Check == check.Deadlock { // the first tier has chosen the waits
		q.Assumptions = slices.Compact(slices.Sorted(slices.Values(append(q.Assumptions, s.summary.Assumptions(q.Check)...))))
	}
	if skipped := s.graph.Skipped(); q.Check != "" && len(skipped) > 0 {
		q.Assumptions = append(q.Assumptions, "the check does not cover what happens inside "+strings.Join(skipped, ", "))
	}
	q.Warning, err = s.vacuity(ctx, q.Goal.Property)
	return err
}

// ask tries the smaller question first, where there is one.
func (s *session) ask(ctx context.Context, goal model.Goal) (question *acs.Question, answer coverability.Result, err error) {
	for _, pose := range [...]func(model.Goal, int) *acs.Question{s.system.AskAmongMany, s.system.Ask} {
		began := time.Now()
		question = pose(goal, s.Precision.Witnesses)
		s.report.Phases.Reduce += time.Since(began).Seconds()
		if question == nil {
			continue
		}
		if answer, err = s.answer(ctx, question); err != nil || answer.Verdict == coverability.Safe {
			break
		}
	}
	return question, answer, err
}

func (s *session) answer(ctx context.Context, question *acs.Question) (coverability.Result, error) {
	began := time.Now()
	defer func() { s.report.Phases.Solve += time.Since(began).Seconds() }()
	return s.answerWithin(ctx, question, solveEffort)
}

func suspect(graph *model.Graph, question *acs.Question, transitions []int) *suspicion {
	found := &suspicion{graph: graph}
	found.run, found.twins = question.Run(transitions)
	found.culprits = question.Culprits(found.run)
	for _, e := range found.run {
		if e.To != nil && e.To.Unsupported != "" {
			found.unsupported = e.To
		}
	}
	return found
}

// vacuity warns of an assertion that no run reaches, and of a bound on a label that
// is never reached even once.
func (s *session) vacuity(ctx context.Context, p *ir.Property) (warning string, err error) {
	if p == nil {
		return "", nil
	}
	warning = check.Vacuity(p, s.graph.Reaches(p), func(label *ir.Label) bool {
		if label.Kind == ir.Mailbox || err != nil {
			return s.system.Names(label)
		}
		var answer coverability.Result
		_, answer, err = s.ask(ctx, model.Goal{Property: &ir.Property{Conditions: []ir.Condition{{Label: label, AtLeast: 1}}}})
		return answer.Verdict != coverability.Safe
	})
	return warning, err
}
