package engine_test

import (
	"slices"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/engine"
	"rebar3_soter/coverability/internal/sparse"
)

// result restates an answer for the checker.
func result(net *coverability.Net, answer *engine.Answer) coverability.Result {
	same := func(i int32) int { return int(i) }
	if answer.Proof == nil {
		return coverability.Result{Verdict: coverability.Unsafe, Start: net.Initial, Run: each(answer.Run, same)}
	}
	return coverability.Result{Verdict: coverability.Safe, Proof: proof(answer.Proof, same)}
}

func each[A, B any](list []A, f func(A) B) (out []B) {
	for _, a := range list {
		out = append(out, f(a))
	}
	return out
}

func arcsOn(place func(int32) int) func(sparse.Vector) []coverability.Arc {
	return func(v sparse.Vector) []coverability.Arc {
		return each(v, func(e sparse.Entry) coverability.Arc {
			if e.N == engine.Omega {
				return coverability.Arc{Place: place(e.At), Tokens: coverability.Omega}
			}
			return coverability.Arc{Place: place(e.At), Tokens: int64(e.N)}
		})
	}
}

func proof(p *engine.Proof, place func(int32) int) *coverability.Proof {
	arcs := arcsOn(place)
	out := &coverability.Proof{Empty: each(p.Empty, place), Uncovered: each(p.Uncovered, arcs)}
	out.Pairs = &coverability.Pairs{Together: p.Pairs}
	for i := range p.Pairs {
		out.Pairs.Places = append(out.Pairs.Places, place(int32(i)))
	}
	out.Bounds = each(p.Bounds, func(b engine.Bound) coverability.Bound {
		return coverability.Bound{Weights: arcs(b.Weights), Limit: b.Limit, Traps: each(b.Traps, func(t engine.Trap) coverability.Trap {
			return coverability.Trap{Places: each(t.Places, place), Weight: t.Weight}
		})}
	})
	if p.States != nil {
		out.States = &coverability.States{Places: each(p.Scope, place), Markings: each(p.States, arcs)}
	}
	if f := p.Folded; f != nil {
		inner := func(i int32) int { return place(f.Kept[i]) }
		out.Folded = &coverability.Folded{Proof: proof(f.Proof, inner)}
		for i, image := range f.Image {
			if !slices.Contains(f.Kept, int32(i)) {
				out.Folded.Folds = append(out.Folded.Folds, coverability.Fold{Place: place(int32(i)), Into: arcsOn(inner)(image)})
			}
		}
	}
	return out
}
