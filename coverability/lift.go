package coverability

import (
	"cmp"
	"slices"

	"rebar3_soter/coverability/internal/engine"
	"rebar3_soter/coverability/internal/sparse"
)

// lift turns an answer about the reduced net into one about the given net.
func (r *reduction) lift(answer *engine.Answer, target Target) Result {
	if answer.Proof == nil {
		run := renumber(answer.Run, r.transitions)
		return Result{Verdict: Unsafe, Method: answer.Method, Run: run, Start: r.start(run, target)}
	}
	result := Result{Verdict: Safe, Method: answer.Method, Proof: r.liftProof(answer.Proof)}
	reduced := r.target(target)
	for i, bound := range answer.Proof.Bounds {
		allows := func(v sparse.Vector) bool { return v.Dot(bound.Weights) <= bound.Limit }
		if len(reduced) > 0 && !slices.ContainsFunc(reduced, allows) {
			result.Invariant = &result.Proof.Bounds[i]
			break
		}
	}
	return result
}

func (r *reduction) liftProof(reduced *engine.Proof) *Proof {
	proof := &Proof{Empty: renumber(reduced.Empty, r.places), Uncovered: r.markings(reduced.Uncovered)}
	for p, number := range r.number {
		if number == neverMarked {
			proof.Empty = append(proof.Empty, p)
		}
	}
	slices.Sort(proof.Empty)
	if reduced.Pairs != nil {
		proof.Pairs = &Pairs{Places: r.places, Together: reduced.Pairs}
	}
	for _, b := range reduced.Bounds {
		bound := Bound{Weights: r.arcs(b.Weights), Limit: b.Limit}
		for _, trap := range b.Traps {
			bound.Traps = append(bound.Traps, Trap{Places: renumber(trap.Places, r.places), Weight: trap.Weight})
		}
		proof.Bounds = append(proof.Bounds, bound)
	}
	if reduced.States != nil {
		proof.States = &States{Places: renumber(reduced.Scope, r.places), Markings: r.markings(reduced.States)}
	}
	return proof
}

func renumber(reduced []int32, given []int) []int {
	var numbers []int
	for _, i := range reduced {
		numbers = append(numbers, given[i])
	}
	return numbers
}

func (r *reduction) markings(vectors []sparse.Vector) [][]Arc {
	var markings [][]Arc
	for _, v := range vectors {
		markings = append(markings, r.arcs(v))
	}
	return markings
}

func (r *reduction) arcs(v sparse.Vector) []Arc {
	arcs := make([]Arc, len(v))
	for i, e := range v {
		arcs[i] = Arc{r.places[e.At], int64(e.N)}
		if e.N == engine.Omega {
			arcs[i].Tokens = Omega
		}
	}
	slices.SortFunc(arcs, func(a, b Arc) int { return cmp.Compare(a.Place, b.Place) })
	return arcs
}

// start returns the initial marking with just enough on the unbounded places
// for a run to fire and to cover the target.
func (r *reduction) start(run []int, target Target) []Arc {
	start := make([]int64, len(r.number))
	for _, a := range r.given.Initial {
		start[a.Place] += a.Tokens
	}
	tokens := slices.Clone(start)
	give := func(arcs []Arc, sign int64) {
		for _, a := range arcs {
			tokens[a.Place] += sign * a.Tokens
		}
	}
	borrow := func(arcs []Arc) {
		for _, a := range arcs {
			if debt := -tokens[a.Place]; debt > 0 {
				start[a.Place], tokens[a.Place] = start[a.Place]+debt, 0
			}
		}
	}
	for _, t := range run {
		give(r.given.Transitions[t].Pre, -1)
		borrow(r.given.Transitions[t].Pre)
		give(r.given.Transitions[t].Post, 1)
	}
	short := func(a Arc) bool { return tokens[a.Place] < 0 && r.number[a.Place] != unbounded }
	for _, arcs := range target {
		if give(arcs, -1); !slices.ContainsFunc(arcs, short) {
			borrow(arcs)
			break
		}
		give(arcs, 1)
	}
	var marking []Arc
	for p, n := range start {
		if n > 0 {
			marking = append(marking, Arc{p, n})
		}
	}
	return marking
}
