package reduce

import (
	"cmp"
	"slices"

	"rebar3_soter/coverability/internal/engine"
	"rebar3_soter/coverability/internal/petri"
	"rebar3_soter/coverability/internal/sparse"
)

// Lift turns an answer about the reduced net into one about the given net.
func (r *Reduction) Lift(answer *engine.Answer, target petri.Target) petri.Result {
	if answer.Proof == nil {
		run := renumber(answer.Run, r.transitions)
		return petri.Result{Verdict: petri.Unsafe, Method: answer.Method, Run: run, Start: r.start(run, target)}
	}
	proof := numbering(r.places).proof(answer.Proof)
	for p, number := range r.number {
		if number == neverMarked {
			proof.Empty = append(proof.Empty, p)
		}
		if number == unbounded && proof.Folded != nil {
			proof.Folded.Folds = append(proof.Folded.Folds, petri.Fold{Place: p})
		}
	}
	slices.Sort(proof.Empty)
	result := petri.Result{Verdict: petri.Safe, Method: answer.Method, Proof: proof}
	if bound, ok := answer.Proof.Excluding(r.Target(target)); ok {
		result.Invariant = &petri.Bound{Weights: numbering(r.places).arcs(bound.Weights), Limit: bound.Limit}
	}
	return result
}

// numbering has the given number of each place of a smaller net.
type numbering []int

func (n numbering) proof(reduced *engine.Proof) *petri.Proof {
	proof := &petri.Proof{Empty: renumber(reduced.Empty, n), Uncovered: n.markings(reduced.Uncovered)}
	if reduced.Pairs != nil {
		proof.Pairs = &petri.Pairs{Places: n, Together: reduced.Pairs}
	}
	for _, b := range reduced.Bounds {
		bound := petri.Bound{Weights: n.arcs(b.Weights), Limit: b.Limit}
		for _, trap := range b.Traps {
			bound.Traps = append(bound.Traps, petri.Trap{Places: renumber(trap.Places, n), Weight: trap.Weight})
		}
		proof.Bounds = append(proof.Bounds, bound)
	}
	if reduced.States != nil {
		proof.States = &petri.States{Places: renumber(reduced.Scope, n), Markings: n.markings(reduced.States)}
	}
	if reduced.Folded != nil {
		proof.Folded = n.folded(reduced.Folded)
	}
	return proof
}

func (n numbering) folded(reduced *engine.Folded) *petri.Folded {
	inner := numbering(renumber(reduced.Kept, n))
	folded := &petri.Folded{Proof: inner.proof(reduced.Proof)}
	for p, image := range reduced.Image {
		if _, kept := slices.BinarySearch(reduced.Kept, int32(p)); !kept {
			folded.Folds = append(folded.Folds, petri.Fold{Place: n[p], Into: inner.arcs(image)})
		}
	}
	return folded
}

func renumber(reduced []int32, given []int) []int {
	var numbers []int
	for _, i := range reduced {
		numbers = append(numbers, given[i])
	}
	return numbers
}

func (n numbering) markings(vectors []sparse.Vector) [][]petri.Arc {
	var markings [][]petri.Arc
	for _, v := range vectors {
		markings = append(markings, n.arcs(v))
	}
	return markings
}

func (n numbering) arcs(v sparse.Vector) []petri.Arc {
	arcs := make([]petri.Arc, len(v))
	for i, e := range v {
		arcs[i] = petri.Arc{Place: n[e.At], Tokens: int64(e.N)}
		if e.N == engine.Omega {
			arcs[i].Tokens = petri.Omega
		}
	}
	slices.SortFunc(arcs, func(a, b petri.Arc) int { return cmp.Compare(a.Place, b.Place) })
	return arcs
}

// start returns the initial marking with just enough on the unbounded places
// for a run to fire and to cover the target.
func (r *Reduction) start(run []int, target petri.Target) []petri.Arc {
	start := make([]int64, len(r.number))
	for _, a := range r.Given.Initial {
		start[a.Place] += a.Tokens
	}
	tokens := slices.Clone(start)
	give := func(arcs []petri.Arc, sign int64) {
		for _, a := range arcs {
			tokens[a.Place] += sign * a.Tokens
		}
	}
	borrow := func(arcs []petri.Arc) {
		for _, a := range arcs {
			if debt := -tokens[a.Place]; debt > 0 {
				start[a.Place], tokens[a.Place] = start[a.Place]+debt, 0
			}
		}
	}
	for _, t := range run {
		give(r.Given.Transitions[t].Pre, -1)
		borrow(r.Given.Transitions[t].Pre)
		give(r.Given.Transitions[t].Post, 1)
	}
	short := func(a petri.Arc) bool { return tokens[a.Place] < 0 && r.number[a.Place] != unbounded }
	for _, arcs := range target {
		if give(arcs, -1); !slices.ContainsFunc(arcs, short) {
			borrow(arcs)
			break
		}
		give(arcs, 1)
	}
	var marking []petri.Arc
	for p, n := range start {
		if n > 0 {
			marking = append(marking, petri.Arc{Place: p, Tokens: n})
		}
	}
	return marking
}
