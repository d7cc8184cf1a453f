package engine

import (
	"context"
	"slices"
	"sync"

	"rebar3_soter/coverability/internal/work"
)

// Turns double in length. From parallelTurn on they repay starting goroutines.
const (
	firstTurn    = 1 << 14
	lateTurn     = 1 << 18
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

// The lanes of a race. Of answers in the same round, the first lane's is taken.
const (
	proveLane = iota
	guidedLane
	deduceLane
	wideLane
	bothWaysLane
	laneCount
)

// lateShares divides a round of lateTurn or more between the lanes, in halves of
// a turn. The plain forward searches mostly win early or not at all.
var lateShares = [laneCount]int64{proveLane: 2, guidedLane: 1, deduceLane: 2, wideLane: 1, bothWaysLane: 5}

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
		r.steps -= r.round(min(turn, max(r.steps, 0)/laneCount+1))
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
	case bothWaysLane:
		return searchBothWays(r.net, func() *facts { return r.facts }, sliced(), meter, warmUp)
	case wideLane:
		return searchWide(known, sliced(), meter, func(t int32) { r.sighted = append(r.sighted, t) })
	}
	r.learned = r.deduce(known, meter)
	return nil
}

func (r *race) stop() {
	for _, task := range r.tasks {
		task.Stop()
	}
}

// round gives each lane a turn, and returns the steps that they took.
func (r *race) round(turn int64) (total int64) {
	turns := filled(laneCount, turn)
	if turn >= lateTurn {
		for lane, share := range lateShares {
			turns[lane] = turn * share / 2
		}
	}
	if turn < parallelTurn {
		for lane, task := range r.tasks {
			if total += task.Turn(turns[lane]); r.answers[lane] != nil {
				break
			}
		}
		return total
	}
	return work.TurnAll(r.tasks[:], turns)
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
