package verify

import (
	"context"
	"maps"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/coverability"
)

// maxOwners bounds the processes whose registers are tried for one goal.
const maxOwners = 4

// balance returns a single process whose registers show that a goal cannot be
// broken, or nil.
func (s *session) balance(ctx context.Context, goal model.Goal) (*model.Class, error) {
	began := time.Now()
	defer func() { s.report.Phases.Solve += time.Since(began).Seconds() }()
	owners := s.system.Counters()
	for _, owner := range owners[:min(len(owners), maxOwners)] {
		question, controller := s.system.AskWithRegisters(goal, s.Precision.Witnesses, owner)
		if refuted, err := s.refute(ctx, question, controller); err != nil || refuted {
			return owner, err
		}
	}
	return nil, nil
}

func (s *session) refute(ctx context.Context, q *acs.Question, c coverability.Controller) (bool, error) {
	limits := coverability.Options{Memory: s.Memory, Effort: solveEffort / 4}
	_, refuted, err := coverability.Refute(ctx, q.Net, c, q.Target, limits)
	if err != nil || refuted {
		return refuted, err
	}
	if found, err := s.dropDeadMoves(ctx, q.Net, c); err != nil || !found {
		return false, err
	}
	_, refuted, err = coverability.Refute(ctx, q.Net, c, q.Target, limits)
	return refuted, err
}

// The moves that are tried for being dead, at most, and the effort for each.
const maxMoves, moveEffort = 400, 30_000

// dropDeadMoves rules out the moves that the plain net shows never to be enabled,
// which a linear invariant may be unable to see. It says whether there are any.
func (s *session) dropDeadMoves(ctx context.Context, net *coverability.Net, c coverability.Controller) (bool, error) {
	if len(c.Moves) > maxMoves {
		return false, nil
	}
	solver, err := coverability.NewSolver(net)
	if err != nil {
		return false, err
	}
	found := false
	for _, t := range slices.Sorted(maps.Keys(c.Moves)) {
		if pre := net.Transitions[t].Pre; len(pre) > 1 {
			answer, err := solver.Solve(ctx, coverability.Target{pre}, coverability.Options{Memory: s.Memory, Effort: moveEffort})
			if err != nil {
				return false, err
			}
			if move := c.Moves[t]; answer.Verdict == coverability.Safe {
				move.Variables = append(move.Variables, coverability.Range{Lo: 1, Hi: 0})
				c.Moves[t], found = move, true
			}
		}
	}
	return found, nil
}
