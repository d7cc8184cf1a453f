package engine

import (
	"slices"
	"sort"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// guessing is a backward search that replaces each goal by a least part of it
// that the accelerated search has not covered, as Cubicle does (Conchon and
// others, FMCAD 2013). Most of a goal is messages that have nothing to do with
// why it cannot be covered, and without them few goals are left.
//
// A smaller goal is easier to cover, so if none can be, the target is safe. If
// one can, the forward search is shown the way there, and the attempt is spoilt.
// It still goes on, to find more wrong guesses before the next one starts.
type guessing struct {
	*backward
	forward *accelerated
	covered map[int32]bool // goals
	held    int64
	trial   vector
}

// warmUp is the steps that the forward search takes before the first guess.
const warmUp = 1 << 15

// searchBothWays gives the accelerated search and the guesses equal shares. Each
// attempt starts from the latest facts. It returns nil if the meter stops or the
// numbers grow too large.
func searchBothWays(net *Net, latest func() *facts, s *slice, meter *work.Meter, lead int64) *Answer {
	forward := newAccelerated(net, s, meter)
	var g *guessing
	for !meter.Stopped() {
		before := meter.Spent()
		if lead > 0 {
			if answer, done := forward.step(latest()); done {
				return answer
			}
			lead -= meter.Spent() - before
			continue
		}
		if g == nil {
			g = newGuessing(forward, latest())
		}
		if !g.step() {
			if len(g.covered) == 0 {
				return g.conclude(MethodGuessing)
			}
			meter.Hold(int(-g.held))
			g = nil
		}
		lead += meter.Spent() - before
	}
	return nil
}

func newGuessing(forward *accelerated, known *facts) *guessing {
	room := forward.meter.Room()
	g := &guessing{backward: newBackward(forward.net, known, forward.meter), forward: forward, covered: map[int32]bool{}}
	g.distance = distances(g.net, known.live, g.meter)
	for _, marking := range forward.pre[len(forward.origin):] {
		if g.add(marking, -1, -1) {
			g.covered[int32(len(g.goals)-1)] = true
		}
	}
	g.held = room - g.meter.Room()
	return g
}

// step takes one goal, and reports false if there is none left.
func (g *guessing) step() bool {
	id := g.next()
	if g.meter.Spend(60); id < 0 {
		return false
	}
	marking := g.goals[id].marking
	if g.moot(id) || g.seen.holds(marking, 1) {
		return true
	}
	if marking.Oversized() {
		g.covered[id] = true
	} else if state := g.forward.seen.find(marking, 0); state >= 0 {
		g.show(state, id)
	} else if g.guess(id) {
		g.show(0, int32(len(g.goals)-1))
	}
	return true
}

// moot reports whether a goal only leads to one that has been covered.
func (g *guessing) moot(id int32) bool {
	for ; id >= 0 && len(g.covered) > 0 && g.meter.Spend(10); id = g.goals[id].next {
		if g.covered[id] {
			return true
		}
	}
	return false
}

// guess weakens a goal and expands it. It reports whether the initial marking
// covers the newest goal.
func (g *guessing) guess(id int32) bool {
	room := g.meter.Room()
	defer func() { g.held += room - g.meter.Room() }()
	g.goals[id].marking = g.weaken(g.goals[id].marking)
	g.seen.add(g.goals[id].marking)
	g.expanded = append(g.expanded, id)
	return g.expand(id)
}

// weaken takes tokens off each place in turn, as long as no state covers the rest.
func (g *guessing) weaken(marking vector) vector {
	least := slices.Clone(marking)
	for i := range least {
		least[i].N = int32(sort.Search(int(least[i].N), func(tokens int) bool {
			least[i].N = int32(tokens)
			g.trial = slices.DeleteFunc(append(g.trial[:0], least...), isZero)
			return g.forward.seen.find(g.trial, 0) < 0
		}))
	}
	return slices.DeleteFunc(least, isZero)
}

func isZero(e entry) bool { return e.N == 0 }

// show fires from a state that covers a goal towards the target, as far as the
// goals are covered.
func (g *guessing) show(state, id int32) {
	for f := g.forward; state >= 0; {
		f.load(state)
		next := g.goals[id]
		if !sparse.Within(next.marking, f.tokens) {
			return
		}
		g.covered[id] = true
		if next.next < 0 || !sparse.Within(g.net.Pre[next.via], f.tokens) {
			return
		}
		t, _ := slices.BinarySearch(f.origin, next.via)
		state, _ = f.add(state, int32(t))
		id = next.next
	}
}
