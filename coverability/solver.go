package coverability

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"rebar3_soter/coverability/internal/check"
	"rebar3_soter/coverability/internal/engine"
	"rebar3_soter/coverability/internal/petri"
	"rebar3_soter/coverability/internal/reduce"
)

// DefaultMemory is the limit that applies when Options.Memory is zero.
const DefaultMemory = 1 << 30

// stepsPerEffort converts Options.Effort to the engine's inner-loop steps.
const stepsPerEffort = 4

// Options limit one call of Solve. Its context limits the time.
type Options struct {
	// Memory bounds, in bytes, what the methods store beyond the net itself.
	Memory int64
	// Effort bounds the work in a way that does not depend on the machine or
	// its load. A million is about 10 ms of one core. Zero means no bound.
	Effort int64
}

// Solver decides targets of one net, and uses for each what it has learnt from
// those before. The same calls in the same order give the same results. It is
// safe for concurrent use, and takes one call at a time.
type Solver struct {
	mutex     sync.Mutex
	reduction *reduce.Reduction
	engine    *engine.Engine
}

// NewSolver returns a solver for a net, which must not change while it is in
// use. It fails if an index or a number in the net is out of range.
func NewSolver(net *Net) (*Solver, error) {
	if err := petri.ValidateNet(net); err != nil {
		return nil, err
	}
	r := reduce.New(net)
	return &Solver{reduction: r, engine: engine.New(r.Net)}, nil
}

// Solve decides whether a reachable marking covers the target. Safe and Unsafe
// come with evidence that has passed Check. Reaching a limit, or the end of the
// context, gives Unknown and no error. An error means a bad target or option,
// or evidence that failed, which is a fault in this package.
func (s *Solver) Solve(ctx context.Context, target Target, opts Options) (Result, error) {
	net := s.reduction.Given
	if err := petri.ValidateTarget(net, target); err != nil {
		return Result{}, err
	}
	if opts.Memory < 0 || opts.Effort < 0 {
		return Result{}, fmt.Errorf("memory %d and effort %d: a limit cannot be negative", opts.Memory, opts.Effort)
	}
	if opts.Memory == 0 {
		opts.Memory = DefaultMemory
	}
	if opts.Effort == 0 {
		opts.Effort = math.MaxInt64
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	steps := stepsPerEffort * min(opts.Effort, math.MaxInt64/stepsPerEffort)
	answer, err := s.engine.Solve(ctx, s.reduction.Target(target), steps, opts.Memory)
	if err != nil {
		return gaveUp(err), nil
	}
	result := s.reduction.Lift(answer, target)
	if err := check.Evidence(ctx, net, target, result); err != nil {
		if errors.Is(err, ctx.Err()) {
			return gaveUp(err), nil
		}
		return Result{}, fmt.Errorf("internal error: the evidence of method %q fails: %w", result.Method, err)
	}
	return result, nil
}

func gaveUp(err error) Result {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return Result{Why: "the time limit was reached"}
	case errors.Is(err, context.Canceled):
		return Result{Why: "the search was cancelled"}
	}
	return Result{Why: err.Error()}
}

// Check verifies that the evidence of a result proves its verdict. An Unknown
// result has none, and fails.
func Check(ctx context.Context, net *Net, target Target, result Result) error {
	if err := petri.ValidateQuestion(net, target); err != nil {
		return err
	}
	return check.Evidence(ctx, net, target, result)
}
