package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// The limits that end a race without an answer.
var (
	ErrSteps  = errors.New("the effort limit was reached")
	ErrMemory = errors.New("the memory limit was reached")
	ErrTokens = errors.New("a search needed more tokens on a place than can be stored")
)

// Turns double in length. From parallelTurn on they repay starting goroutines.
const (
	firstTurn    = 1 << 14
	parallelTurn = 1 << 19
	longestTurn  = 1 << 21
)

// The net is folded once the race has cost about as much as folding would: so
// many steps, and so many more for each transition. Until then what the race
// learns serves every target, and its proofs are easier to read.
const (
	foldDelay = 1 << 18
	foldCost  = 200
)

// Engine answers questions about one net, one at a time, and keeps what it
// learns about the net for the next.
type Engine struct {
	net   *Net
	facts *facts
	fired []bool // transitions that a forward search has seen enabled
}

// New returns the engine of a net, which it takes over.
func New(net *Net) *Engine {
	net.changers = sparse.Transpose(net.Effect, net.Places)
	return &Engine{net: net, facts: noFacts(net), fired: make([]bool, len(net.Pre))}
}

// The lanes of a race. Of answers in the same round, the first lane's is taken.
const (
	proveLane = iota
	guidedLane
	deduceLane
	wideLane
	acceleratedLane
	laneCount
)

// race runs the methods in rounds. Within a round a lane writes only its own
// results, and between rounds the race passes them on. So the outcome does not
// depend on how the lanes are scheduled.
type race struct {
	*Engine
	target    []vector
	slice     func() *slice // of the present facts, made when a lane first asks
	steps     int64         // that are left
	foldTried bool          // on the present slice
	memory    int64         // for each lane
	tasks     [laneCount]*work.Task
	answers   [laneCount]*Answer
	learned   *facts  // by the deduce lane
	sighted   []int32 // transitions that the wide lane has seen enabled
}

// Solve decides whether one of the markings can be covered. It gives up with
// the context's error or one of this package. Zero steps means any number.
func (e *Engine) Solve(ctx context.Context, target []sparse.Vector, steps, memory int64) (*Answer, error) {
	if steps == 0 {
		steps = math.MaxInt64
	}
	r := &race{Engine: e, target: target, steps: steps, memory: memory / laneCount}
	answer, smaller, err := r.compete(ctx)
	if smaller != nil {
		answer, err = r.descend(ctx, smaller, memory)
	}
	if err == nil && answer.Proof == nil {
		answer.Run = shorten(e.net, target, answer.Run)
	}
	return answer, err
}

// compete ends with an answer, with a smaller net to go on in, or at a limit.
func (r *race) compete(ctx context.Context) (*Answer, *folding, error) {
	if answer := fromFacts(r.net, r.facts, r.target, r.memory); answer != nil {
		return answer, nil, nil
	}
	defer r.stop()
	r.reslice()
	for lane := range laneCount {
		r.start(lane)
	}
	foldAt := r.steps - foldDelay - foldCost*int64(len(r.net.Pre))
	for turn := int64(firstTurn); ctx.Err() == nil; turn = min(2*turn, longestTurn) {
		r.steps -= r.round(min(turn, r.steps/laneCount+1))
		if answer := r.conclude(); answer != nil {
			return answer, nil, nil
		}
		if r.steps <= 0 {
			return nil, nil, ErrSteps
		}
		stuck := r.exhausted()
		if !r.foldTried && (r.steps < foldAt || stuck != nil) {
			r.foldTried = true
			if smaller := fold(r.net, r.slice()); smaller != nil {
				return nil, smaller, nil
			}
		}
		if stuck != nil {
			return nil, nil, stuck
		}
	}
	return nil, nil, ctx.Err()
}

// descend decides the target in a folded net.
func (r *race) descend(ctx context.Context, f *folding, memory int64) (*Answer, error) {
	answer, err := New(f.inner).Solve(ctx, f.target, r.steps, memory)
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

func (r *race) reslice() {
	live := r.facts.live
	r.foldTried = false
	r.slice = sync.OnceValue(func() *slice { return newSlice(r.net, live, r.target) })
}

// start begins a lane afresh from the present facts.
func (r *race) start(lane int) {
	if r.tasks[lane] != nil {
		r.tasks[lane].Stop()
	}
	known, sliced := r.facts, r.slice
	r.tasks[lane] = work.Start(r.memory, func(meter *work.Meter) {
		if answer := r.run(lane, known, sliced, meter); !meter.Stopped() {
			r.answers[lane] = answer
		}
	})
}

func (r *race) run(lane int, known *facts, sliced func() *slice, meter *work.Meter) *Answer {
	switch lane {
	case proveLane:
		return prove(r.net, known, r.target, meter)
	case guidedLane:
		return searchGuided(sliced(), meter)
	case acceleratedLane:
		return searchAccelerated(r.net, known, sliced(), meter)
	case wideLane:
		return searchWide(known, sliced(), meter, func(t int32) { r.sighted = append(r.sighted, t) })
	}
	if known.pairs == nil {
		r.learned = deducePairs(r.net, meter)
	} else if !known.final {
		r.learned = deduceCounting(r.net, r.fired, meter)
	}
	return nil
}

func (r *race) stop() {
	for _, task := range r.tasks {
		task.Stop()
	}
}

// round gives each lane a turn, and returns the steps that they took.
func (r *race) round(turn int64) (total int64) {
	if turn < parallelTurn {
		for lane, task := range r.tasks {
			if total += task.Turn(turn); r.answers[lane] != nil {
				break
			}
		}
		return total
	}
	return work.TurnAll(r.tasks[:], turn)
}

// conclude passes on what a round has found, and returns the answer if any.
func (r *race) conclude() *Answer {
	for _, t := range r.sighted {
		r.fired[t] = true
	}
	r.sighted = r.sighted[:0]
	old := r.facts
	if r.learned != nil {
		r.facts, r.learned = r.learned, nil
	}
	for _, answer := range r.answers {
		if answer != nil {
			return answer
		}
	}
	if r.facts == old {
		return nil
	}
	fewer := !slices.Equal(r.facts.live, old.live)
	if fewer {
		r.reslice()
		r.start(guidedLane)
	}
	if fewer || old.pairs == nil {
		r.start(proveLane)
	}
	r.start(deduceLane)
	return fromFacts(r.net, r.facts, r.target, r.memory)
}

// exhausted says why no lane is left, or returns nil if one is.
func (r *race) exhausted() error {
	err := ErrTokens
	for _, task := range r.tasks {
		if !task.Done() {
			return nil
		}
		if task.OutOfMemory() {
			err = ErrMemory
		}
	}
	return err
}
