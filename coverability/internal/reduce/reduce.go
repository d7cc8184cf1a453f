// Package reduce makes a net smaller before the engine sees it, and carries the
// engine's answers back.
package reduce

import (
	"slices"

	"rebar3_soter/coverability/internal/engine"
	"rebar3_soter/coverability/internal/petri"
	"rebar3_soter/coverability/internal/sparse"
)

// Reduction is a smaller net with the same answers, and the way back. It lacks
//   - places that no transition can mark, and the transitions that need them;
//   - places that may start with any number, since enough is always there;
//   - transitions that change nothing, or that repeat another.
//
// What is left is numbered in the order in which tokens can first reach it, so
// that a sweep over the transitions follows the flow.
type Reduction struct {
	Given       *petri.Net
	Net         *engine.Net
	places      []int   // the given number of each reduced place
	transitions []int   // the given number of each reduced transition
	number      []int32 // by given place: its reduced number, or as below

	arena   sparse.Arena
	scratch sparse.Vector
}

const (
	neverMarked = -1
	unbounded   = -2
)

// New reduces a valid net.
func New(given *petri.Net) *Reduction {
	r := &Reduction{Given: given, number: slices.Repeat([]int32{neverMarked}, len(given.Places))}
	for _, p := range given.Unbounded {
		r.number[p] = unbounded
	}
	order := r.flood()
	b := engine.NewBuilder(len(r.places), r.vector(given.Initial), len(order))
	for _, t := range order {
		if b.Add(r.vector(given.Transitions[t].Pre), r.vector(given.Transitions[t].Post)) {
			r.transitions = append(r.transitions, t)
		}
	}
	r.Net = b.Net
	return r
}

// flood numbers the places that can be marked if firing takes no tokens, and
// returns the transitions that can then fire.
func (r *Reduction) flood() (order []int) {
	// Each transition waits for one place at a time, in a linked list.
	const none = -1
	first := slices.Repeat([]int32{none}, len(r.number))
	next := make([]int32, len(r.Given.Transitions))
	checked := make([]int32, len(r.Given.Transitions))
	advance := func(t int32) {
		transition := &r.Given.Transitions[t]
		for ; int(checked[t]) < len(transition.Pre); checked[t]++ {
			if a := transition.Pre[checked[t]]; r.lacks(a) {
				next[t], first[a.Place] = first[a.Place], t
				return
			}
		}
		order = append(order, int(t))
		r.mark(transition.Post)
	}
	for t := range slices.Backward(r.Given.Transitions) {
		advance(int32(t))
	}
	r.mark(r.Given.Initial)
	for i := 0; i < len(r.places); i++ {
		for t := first[r.places[i]]; t != none; {
			waiting := t
			t = next[t]
			advance(waiting)
		}
	}
	return order
}

// lacks reports whether an arc has tokens on a place that is never marked.
func (r *Reduction) lacks(a petri.Arc) bool { return a.Tokens > 0 && r.number[a.Place] == neverMarked }

func (r *Reduction) mark(arcs []petri.Arc) {
	for _, a := range arcs {
		if r.lacks(a) {
			r.number[a.Place] = int32(len(r.places))
			r.places = append(r.places, a.Place)
		}
	}
}

// vector returns the tokens that arcs have on the reduced places.
func (r *Reduction) vector(arcs []petri.Arc) sparse.Vector {
	all := r.scratch[:0]
	for _, a := range arcs {
		if at := r.number[a.Place]; at >= 0 && a.Tokens > 0 {
			all = append(all, sparse.Entry{At: at, N: int32(a.Tokens)})
		}
	}
	all.Sort()
	merged := all[:0]
	for _, e := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].At == e.At {
			merged[last].N += e.N
		} else {
			merged = append(merged, e)
		}
	}
	r.scratch = all
	return r.arena.Copy(merged)
}

// Target returns the alternatives that need no place that is never marked.
func (r *Reduction) Target(target petri.Target) []sparse.Vector {
	var reduced []sparse.Vector
	for _, arcs := range target {
		if !slices.ContainsFunc(arcs, r.lacks) {
			reduced = append(reduced, r.vector(arcs))
		}
	}
	return reduced
}
