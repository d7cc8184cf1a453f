package engine

import (
	"math"
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// Omega stands in a marking for any number of tokens.
const Omega = math.MaxInt32

// accelerated is the forward search of Karp and Miller. Firings that lead from
// a marking to a greater one can be repeated, so the places that grew get Omega.
// It suits nets in which a few processes serve any number of others: the places
// of those all reach Omega, and a small finite space is left.
//
// A node that another covers is not expanded. This loses nothing, since the
// other is expanded, or is covered by a later one in its turn.
type accelerated struct {
	*stateSpace
	loops []loop // by state
	seen  *downwardSet
	open  queue
}

// loop says that a state came of repeating the path from an ancestor.
type loop struct {
	ancestor int32  // -1 if it did not
	grown    vector // the places that got Omega, with their tokens before that
}

// searchAccelerated returns nil if the meter stops or the numbers grow too large.
func searchAccelerated(net *Net, known *facts, s *slice, meter *work.Meter) *Answer {
	a := &accelerated{stateSpace: newStateSpace(s, meter), loops: []loop{{ancestor: -1}}, seen: newDownwardSet(s.places, meter)}
	a.seen.add(s.initial)
	var expanded []int32
	for a.open.push(0, 0); len(a.open) > 0 && meter.Spend(40); {
		id := a.open.pop()
		if a.superseded(id) {
			continue
		}
		a.load(id)
		enabled, covers := a.enabled()
		if covers {
			return a.unroll(net, id, a.pre[slices.Max(enabled)])
		}
		a.expand(id, enabled)
		expanded = append(expanded, id)
	}
	if meter.Stopped() || a.truncated {
		return nil
	}
	proof := known.proof()
	proof.Scope = indexes(s.relevant, true)
	for _, id := range slices.DeleteFunc(expanded, a.superseded) {
		proof.States = append(proof.States, a.states[id].marking)
	}
	return &Answer{Method: MethodAccelerated, Proof: proof}
}

func (a *accelerated) superseded(id int32) bool { return a.seen.holds(a.states[id].marking, int(id)+1) }

// expand adds the successors of the current state, until one of them covers it.
func (a *accelerated) expand(id int32, enabled []int32) {
	// Firings that cost nothing come first, since they supersede the state.
	for _, free := range []bool{true, false} {
		for _, t := range enabled {
			gains, loses := a.changes(t)
			if gains && loses != free && a.add(id, t) && free || a.meter.Stopped() {
				return
			}
		}
	}
}

// changes says what a transition does to the places that are not at Omega.
func (a *accelerated) changes(t int32) (gains, loses bool) {
	for _, e := range a.effect[t] {
		if a.tokens[e.At] != Omega {
			gains, loses = gains || e.N > 0, loses || e.N < 0
		}
	}
	a.meter.Spend(2 + len(a.effect[t]))
	return gains, loses
}

// add fires a transition from the current state, and reports whether that gave
// a marking that was not covered yet.
func (a *accelerated) add(parent, t int32) bool {
	finite := slices.DeleteFunc(append(a.scratch[:0], a.effect[t]...), func(e entry) bool { return a.tokens[e.At] == Omega })
	a.scratch = sparse.AppendSum(finite, a.current, 1, finite)
	marking := a.scratch[len(finite):]
	a.meter.Spend(20 + 2*len(marking))
	if slices.ContainsFunc(finite, func(e entry) bool { return a.tokens[e.At]+e.N > sparse.Max }) {
		a.truncated = true
		return false
	}
	if a.seen.holds(marking, 0) {
		return false
	}
	a.loops = append(a.loops, a.accelerate(marking, parent))
	id, _ := a.intern(marking, parent, t)
	a.seen.add(a.states[id].marking)
	// The most Omegas first: those states make the most others redundant.
	omegas := int64(0)
	for _, e := range marking {
		omegas += int64(e.N / Omega)
	}
	a.open.push(-omegas, id)
	a.meter.Hold(80)
	return true
}

// accelerate raises a marking by the nearest ancestor that is below it on a
// place that is not yet at Omega.
func (a *accelerated) accelerate(marking vector, parent int32) loop {
	for id := parent; id >= 0 && a.meter.Spend(8); id = a.states[id].parent {
		below := a.states[id].marking
		if !marking.Covers(below) {
			continue
		}
		var grown vector
		for i, e := range marking {
			if e.N != Omega && e.N > below.Get(e.At) {
				grown, marking[i].N = append(grown, e), Omega
			}
		}
		if a.meter.Spend(4 * len(marking)); grown != nil {
			return loop{id, grown}
		}
	}
	return loop{ancestor: -1}
}

// unroller turns a path with loops into a run. It works back from the target,
// and repeats each loop until it has given what the rest of the run needs.
type unroller struct {
	*accelerated
	net  *Net
	need []int64
	run  []int32 // last firing first
}

func (a *accelerated) unroll(net *Net, id int32, goal vector) *Answer {
	u := &unroller{accelerated: a, net: net, need: make([]int64, a.places)}
	add(u.need, goal, 1)
	u.path(id, 0)
	slices.Reverse(u.run)
	return &Answer{Method: MethodAccelerated, Run: u.run}
}

// path goes back from a state to one of its ancestors.
func (u *unroller) path(id, ancestor int32) {
	short := func(e entry) bool { return u.need[e.At] > int64(e.N) }
	for ; id != ancestor && !u.meter.Stopped(); id = u.states[id].parent {
		for slices.ContainsFunc(u.loops[id].grown, short) && !u.meter.Stopped() {
			u.step(u.states[id].via)
			u.path(u.states[id].parent, u.loops[id].ancestor)
		}
		u.step(u.states[id].via)
	}
}

// step goes back over a firing, and leaves it out if it adds nothing needed.
func (u *unroller) step(via int32) {
	u.meter.Spend(20)
	if t := u.origin[via]; regress(u.net, u.need, t) {
		u.run = append(u.run, t)
		u.meter.Hold(32)
	}
}
