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
	net      *Net
	expanded []int32
	loops    []loop    // by state
	outlines []outline // by state
	seen     *downwardSet
	closed   []bool // by state

	relaxation *relaxation
	novelty    *novelty
	estimate   int64 // of the current state
	// The queues take turns. One has the most tokens first, since those states
	// make the most others redundant (Valmari and Hansen, Petri Nets 2012). The
	// other heads for the target, by novelty and then by the parent's estimate.
	queues [2]queue
	turn   int
}

// loop says that a state came of repeating the path from an ancestor.
type loop struct {
	ancestor int32  // -1 if it did not
	grown    vector // the places that got Omega, with their tokens before that
}

// outline tells most markings that are not below another at a glance.
type outline struct {
	tokens int64
	places uint64 // a bit for each marked place, modulo 64
}

func outlineOf(marking vector) (o outline) {
	for _, e := range marking {
		o.tokens, o.places = o.tokens+int64(e.N), o.places|1<<(e.At&63)
	}
	return o
}

// farthest bounds estimates, so that they fit in a queue's key.
const farthest = 1 << 20

func newAccelerated(net *Net, s *slice, meter *work.Meter) *accelerated {
	a := &accelerated{
		stateSpace: newStateSpace(s, meter), net: net, seen: newDownwardSet(s.places, meter),
		relaxation: newRelaxation(s, meter), novelty: newNovelty(s, meter),
	}
	a.record(loop{ancestor: -1})
	return a
}

// step takes one state, and reports whether the search is over. The answer is
// then nil if the meter has stopped or the numbers have grown too large.
func (a *accelerated) step(known *facts) (answer *Answer, done bool) {
	id := a.next()
	if a.meter.Spend(60); id < 0 {
		return a.conclude(known), true
	}
	if a.superseded(id) {
		return nil, false
	}
	a.load(id)
	enabled, covers := a.enabled()
	if covers {
		return a.unroll(id, a.pre[slices.Max(enabled)]), true
	}
	a.expand(id, enabled)
	a.expanded = append(a.expanded, id)
	return nil, false
}

func (a *accelerated) conclude(known *facts) *Answer {
	if a.meter.Stopped() || a.truncated {
		return nil
	}
	proof := known.proof()
	proof.Scope = indexes(a.relevant, true)
	for _, id := range slices.DeleteFunc(a.expanded, a.superseded) {
		proof.States = append(proof.States, a.states[id].marking)
	}
	return &Answer{Method: MethodAccelerated, Proof: proof}
}

// next returns a state that has not been taken, or -1.
func (a *accelerated) next() int32 {
	a.turn++
	for q := &a.queues[a.turn%len(a.queues)]; len(*q) > 0; {
		if id := q.pop(); !a.closed[id] {
			a.closed[id] = true
			return id
		}
	}
	return -1
}

func (a *accelerated) superseded(id int32) bool {
	return a.seen.find(a.states[id].marking, int(id)+1) >= 0
}

// expand adds the successors of the current state, until one of them covers it.
func (a *accelerated) expand(id int32, enabled []int32) {
	a.estimate = farthest
	if cost, possible := a.relaxation.estimate(a.current, a.tokens); possible {
		a.estimate = min(cost, farthest)
	}
	// Firings that cost nothing come first, since they supersede the state.
	for _, free := range []bool{true, false} {
		for _, t := range enabled {
			if gains, loses := a.changes(t); !gains || loses == free {
				continue
			}
			if _, fresh := a.add(id, t); fresh && free || a.meter.Stopped() {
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

// add fires a transition from the current state. It returns a state that covers
// the result, and whether that is new. The state is -1 if it is too large.
func (a *accelerated) add(parent, t int32) (id int32, fresh bool) {
	finite := slices.DeleteFunc(append(a.scratch[:0], a.effect[t]...), func(e entry) bool { return a.tokens[e.At] == Omega })
	a.scratch = sparse.AppendSum(finite, a.current, 1, finite)
	marking := a.scratch[len(finite):]
	a.meter.Spend(20 + 2*len(marking))
	if slices.ContainsFunc(finite, func(e entry) bool { return a.tokens[e.At]+e.N > sparse.Max }) {
		a.truncated = true
		return -1, false
	}
	if id = a.seen.find(marking, 0); id >= 0 {
		return id, false
	}
	repeated := a.accelerate(marking, parent)
	id, _ = a.intern(marking, parent, t)
	a.record(repeated)
	return id, true
}

// record files and queues the newest state.
func (a *accelerated) record(repeated loop) {
	id := int32(len(a.states) - 1)
	s := a.states[id]
	o := outlineOf(s.marking)
	a.loops, a.outlines, a.closed = append(a.loops, repeated), append(a.outlines, o), append(a.closed, false)
	a.seen.add(s.marking)
	rank, omegas := newCount, min(o.tokens/Omega, farthest)
	if id > 0 {
		rank = a.novelty.rank(s.marking, a.effect[s.via], omegas*2*farthest+a.estimate)
	}
	a.queues[0].push(-o.tokens, id)
	a.queues[1].push(int64(rank)<<60+a.estimate<<38-o.tokens>>3, id)
	a.meter.Hold(180)
}

// accelerate raises a marking by the nearest ancestor that is below it on a
// place that is not yet at Omega.
func (a *accelerated) accelerate(marking vector, parent int32) loop {
	above := outlineOf(marking)
	for id := parent; id >= 0 && a.meter.Spend(3); id = a.states[id].parent {
		if o := a.outlines[id]; o.tokens >= above.tokens || o.places&^above.places != 0 {
			continue
		}
		below := a.states[id].marking
		if a.meter.Spend(2 * len(marking)); !marking.Covers(below) {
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
