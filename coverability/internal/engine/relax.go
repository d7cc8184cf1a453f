package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// relaxation estimates the distance to the target by a plan for an easier net,
// as the planner FF does (Hoffmann and Nebel, JAIR 2001): firing takes no
// tokens, and a place that is given one token has as many as anyone needs.
type relaxation struct {
	*slice
	meter *work.Meter
	needs []int32 // by transition: how many places it needs

	missing  []int32 // by transition: how many of them are still short
	giver    []int32 // by place: the transition that first added to it, or -1
	order    []int32 // the transitions, as they became enabled
	position []int32 // by transition: its index in order
	planned  []bool
	plan     []int32 // in an order in which it can fire in the easier net
}

// shortfallCost is the estimate for each token beyond the first that a place
// lacks. It is high so that gaining such a token counts as progress even though
// the next one is further away.
const shortfallCost = 1 << 10

func newRelaxation(s *slice, meter *work.Meter) *relaxation {
	size := len(s.pre)
	r := &relaxation{
		slice: s, meter: meter, needs: make([]int32, size), missing: make([]int32, size),
		giver: make([]int32, s.places), position: make([]int32, size), planned: make([]bool, size),
	}
	for t, pre := range s.pre {
		r.needs[t] = int32(len(pre))
	}
	return r
}

// estimate sets plan and returns its cost. It reports false if the target
// cannot be covered from the marking, given both sparse and by place.
//
// It first tries to leave alone the tokens that the target asks for. Otherwise
// the nearest way to a second process in a critical section would always be for
// the first to leave and come back.
func (r *relaxation) estimate(marking vector, tokens []int32) (int64, bool) {
	if len(r.pre) == len(r.origin)+1 && r.progress(marking) > 0 {
		if goal := r.explore(marking, tokens, true); goal >= 0 {
			return r.extract(goal, tokens, true), true
		}
		if goal := r.explore(marking, tokens, false); goal >= 0 {
			return r.extract(goal, tokens, false) + shortfallCost, true
		}
	} else if goal := r.explore(marking, tokens, false); goal >= 0 {
		return r.extract(goal, tokens, false), true
	}
	return 0, false
}

// has reports whether a transition finds the tokens that it needs on a place.
func (r *relaxation) has(t, p, need int32, tokens []int32, reserve bool) bool {
	if need > tokens[p] {
		return false
	}
	if !reserve || r.wanted[p] == 0 || r.isGoal(t) {
		return true
	}
	return r.effect[t].Get(p) >= min(0, r.wanted[p]-tokens[p])
}

// explore fires transitions breadth first, and returns the first goal to become
// enabled, or -1.
func (r *relaxation) explore(marking vector, tokens []int32, reserve bool) int32 {
	copy(r.missing, r.needs)
	for p := range r.giver {
		r.giver[p] = -1
	}
	r.order = r.order[:0]
	steps := 20 + len(r.needs)/16 + r.places/4
	for _, w := range r.watchers[r.places] {
		r.order = append(r.order, w.At)
	}
	for _, e := range marking {
		steps += r.supply(e.At, tokens, reserve, true)
	}
	goal := int32(-1)
	for i := 0; i < len(r.order); i++ {
		t := r.order[i]
		r.position[t] = int32(i)
		if r.isGoal(t) {
			goal = t
			break
		}
		for _, e := range r.effect[t] {
			if e.N > 0 && r.giver[e.At] < 0 {
				r.giver[e.At] = t
				steps += r.supply(e.At, tokens, reserve, false)
			}
		}
		steps += 4
	}
	r.meter.Spend(steps)
	return goal
}

// supply meets the needs for a place: those that the marking meets if atStart,
// and else the rest.
func (r *relaxation) supply(p int32, tokens []int32, reserve, atStart bool) (steps int) {
	empty := tokens[p] == 0
	for _, c := range r.consumers[p] {
		if empty || r.has(c.At, p, c.N, tokens, reserve) == atStart {
			if r.missing[c.At]--; r.missing[c.At] == 0 {
				r.order = append(r.order, c.At)
			}
		}
	}
	return 3 + len(r.consumers[p])
}

// extract collects the transitions that a goal depends on.
func (r *relaxation) extract(goal int32, tokens []int32, reserve bool) (cost int64) {
	r.plan = append(r.plan[:0], goal)
	for i := 0; i < len(r.plan); i++ {
		t := r.plan[i]
		for _, e := range r.pre[t] {
			if r.has(t, e.At, e.N, tokens, reserve) {
				continue
			}
			cost += shortfallCost * int64(max(0, e.N-tokens[e.At]-1))
			if giver := r.giver[e.At]; !r.planned[giver] {
				r.planned[giver], r.plan = true, append(r.plan, giver)
			}
		}
	}
	r.plan = slices.Delete(r.plan, 0, 1)
	for _, t := range r.plan {
		r.planned[t] = false
	}
	slices.SortFunc(r.plan, func(a, b int32) int { return int(r.position[a] - r.position[b]) })
	r.meter.Spend(20 * len(r.plan))
	return cost + int64(len(r.plan))
}
