package engine

import (
	"context"
	"errors"
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// The limits that end a race without an answer.
var (
	ErrSteps  = errors.New("the effort limit was reached")
	ErrMemory = errors.New("the memory limit was reached")
	ErrTokens = errors.New("a search needed more tokens on a place than can be stored")
)

// Engine answers questions about one net, one at a time, and keeps what it
// learns about the net for the next.
type Engine struct {
	net   *Net
	facts *facts
	fired []bool // transitions that a forward search has seen enabled
	// spentFolded counts the steps that folded nets have taken, of which nothing
	// is kept. spentAhead is what it was at the last call of deduceAhead.
	spentFolded, spentAhead int64
	spent                   int64 // by the last call of Solve
}

// New returns the engine of a net, which it takes over.
func New(net *Net) *Engine {
	net.changers = sparse.Transpose(net.Effect, net.Places)
	return &Engine{net: net, facts: noFacts(net), fired: make([]bool, len(net.Pre))}
}

// Solve decides whether one of the markings can be covered. It gives up with
// the context's error or one of this package.
func (e *Engine) Solve(ctx context.Context, target []sparse.Vector, steps, memory int64) (*Answer, error) {
	r := &race{Engine: e, target: target, steps: steps, memory: memory / laneCount}
	r.deduceAhead()
	answer, smaller, err := r.compete(ctx)
	if smaller != nil {
		answer, err = r.descend(ctx, smaller, memory)
	}
	e.spent = steps - r.steps
	if err == nil && answer.Proof == nil {
		answer.Run = shorten(e.net, target, answer.Run)
	}
	return answer, err
}

// maxAhead bounds deduceAhead, which does not look at the context.
const maxAhead = 1 << 25

// deduceAhead gives the facts as many steps as folded nets have had, each time
// that number has doubled. With many targets, facts that serve all are cheaper.
func (r *race) deduceAhead() {
	steps := min(r.spentFolded, maxAhead, r.steps/laneCount)
	if steps <= 2*r.spentAhead || !slices.ContainsFunc(r.target, r.facts.allows) {
		return
	}
	r.spentAhead = steps
	meter := work.NewMeter(steps, r.memory)
	for learned := r.deduce(r.facts, meter); learned != nil; learned = r.deduce(r.facts, meter) {
		r.facts = learned
	}
	r.steps -= meter.Spent()
}

// deduce returns the next stronger facts, or nil.
func (e *Engine) deduce(known *facts, meter *work.Meter) *facts {
	switch {
	case known.pairs == nil:
		return deducePairs(e.net, meter)
	case !known.final:
		return deduceCounting(e.net, e.fired, meter)
	}
	return nil
}

// descend decides the target in a folded net.
func (r *race) descend(ctx context.Context, f *folding, memory int64) (*Answer, error) {
	inner := New(f.inner)
	answer, err := inner.Solve(ctx, f.target, r.steps, memory)
	r.steps -= inner.spent
	r.spentFolded += foldDelay + inner.spent
	if err != nil {
		return nil, err
	}
	if answer.Proof != nil {
		answer.Proof = f.unfoldProof(r.facts, answer.Proof)
		return answer, nil
	}
	var fits bool
	if answer.Run, fits = f.unfoldRun(answer.Run, work.NewMeter(0, r.memory)); !fits {
		return nil, ErrMemory
	}
	return answer, nil
}
