package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// guided is a greedy forward search. An estimate reads much of the net, so a
// state is queued under its parent's and gets its own only when it is taken.
// From each state the search also fires as much of the relaxed plan as it can,
// which crosses long stretches for the price of one estimate.
type guided struct {
	*stateSpace
	relaxation *relaxation
	novelty    *novelty
	closed     []bool
	// The queues take turns, so that none can trap the search.
	queues [3]queue
	turn   int
}

const (
	plannedQueue = iota // states that follow a plan, by estimate
	novelQueue          // all states, by novelty at their estimate and then by it
	shallowQueue        // states that follow a plan, by age
)

// searchGuided returns a covering run, or nil.
func searchGuided(s *slice, meter *work.Meter) *Answer {
	g := &guided{stateSpace: newStateSpace(s, meter), relaxation: newRelaxation(s, meter), novelty: newNovelty(s, meter)}
	for id := int32(0); id >= 0 && meter.Spend(40); id = g.next() {
		if g.expand(id) {
			return &Answer{Method: MethodGuided, Run: g.runTo(id)}
		}
	}
	return nil
}

// next returns a state that has not been expanded, or -1.
func (g *guided) next() int32 {
	for range g.queues {
		q := &g.queues[g.turn%len(g.queues)]
		g.turn++
		for len(*q) > 0 {
			if id := q.pop(); int(id) >= len(g.closed) || !g.closed[id] {
				return id
			}
		}
	}
	return -1
}

// expand queues the successors of a state, unless it covers the target.
func (g *guided) expand(id int32) (covers bool) {
	g.closed = append(g.closed, make([]bool, len(g.states)-len(g.closed))...)
	g.closed[id] = true
	g.load(id)
	enabled, covers := g.enabled()
	if covers {
		return true
	}
	cost, possible := g.relaxation.estimate(g.current, g.tokens)
	if !possible {
		return false
	}
	for _, t := range enabled {
		next, fresh := g.fire(id, t)
		if fresh {
			g.enqueue(next, cost)
		}
		if next >= 0 && slices.Contains(g.relaxation.plan, t) {
			g.queues[plannedQueue].push(cost, next)
			g.queues[shallowQueue].push(0, next)
		}
	}
	g.followPlan(id, cost)
	return false
}

func (g *guided) enqueue(id int32, cost int64) {
	s := g.states[id]
	rank := g.novelty.rank(s.marking, g.effect[s.via], cost)
	g.queues[novelQueue].push(int64(rank)<<60+cost, id)
	g.meter.Hold(64)
}

// followPlan fires the steps of the plan that are enabled when their turn comes.
func (g *guided) followPlan(id int32, cost int64) {
	fired := int64(0)
	for _, t := range g.relaxation.plan {
		if !sparse.Within(g.pre[t], g.tokens) {
			continue
		}
		next, fresh := g.fire(id, t)
		if next < 0 {
			break
		}
		if fresh {
			g.enqueue(next, cost)
		}
		id, fired = next, fired+1
		g.load(id)
	}
	if fired > 1 {
		g.queues[plannedQueue].push(cost-fired, id)
	}
}
