package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// doubts is what a path has had to guess, and what it has learnt of unknown sizes.
// It is immutable, and shared among the paths that have it.
type doubts struct {
	items       []precision.Doubt
	left, right *doubts
	// facts has at most one element for each unknown.
	facts []value.Fact
}

func (x *doubts) known() []value.Fact {
	if x == nil {
		return nil
	}
	return x.facts
}

// drain returns before with what the domain has had to guess since the last call.
func (a *analysis) drain(before *doubts) *doubts {
	if len(a.d.Doubts) == 0 {
		return before
	}
	after := &doubts{items: a.d.Doubts, left: before, facts: before.known()}
	a.d.Doubts = nil
	return after
}

func (a *analysis) doubt(d precision.Doubt) { a.d.Doubts = append(a.d.Doubts, d) }

func (x *doubts) learn(facts ...value.Fact) *doubts {
	if len(facts) == 0 {
		return x
	}
	all := slices.Clone(x.known())
	for _, f := range facts {
		if i := indexOf(all, f.Base); i >= 0 {
			all[i].Lo, all[i].Hi = max(all[i].Lo, f.Lo), min(all[i].Hi, f.Hi)
		} else if f.Base != 0 {
			all = append(all, f)
		}
	}
	return &doubts{left: x, facts: all}
}

func indexOf(facts []value.Fact, base int32) int {
	return slices.IndexFunc(facts, func(f value.Fact) bool { return f.Base == base })
}

// then is for a path that has x and goes on to have y.
func (x *doubts) then(y *doubts) *doubts {
	switch {
	case x == nil:
		return y
	case y == nil || x == y:
		return x
	}
	return (&doubts{left: x, right: y, facts: x.facts}).learn(y.facts...)
}

// or is for a path that has either x or y.
func (x *doubts) or(y *doubts) *doubts {
	if x == y || x.known() == nil && y.known() == nil {
		return x.then(y)
	}
	either := &doubts{left: x, right: y}
	for _, f := range x.known() {
		if i := indexOf(y.known(), f.Base); i >= 0 {
			either.facts = append(either.facts, value.Fact{Base: f.Base, Lo: min(f.Lo, y.facts[i].Lo), Hi: max(f.Hi, y.facts[i].Hi)})
		}
	}
	return either
}

// Doubts lists, without repeats, what had to be guessed to find the edges.
func Doubts(edges []*Edge) []precision.Doubt {
	var all []precision.Doubt
	var work []*doubts
	seen, listed := map[*doubts]bool{nil: true}, map[precision.Doubt]bool{}
	for _, e := range edges {
		work = append(work, e.doubts)
	}
	for len(work) > 0 {
		x := work[len(work)-1]
		if work = work[:len(work)-1]; seen[x] {
			continue
		}
		seen[x] = true
		work = append(work, x.left, x.right)
		for _, d := range x.items {
			if !listed[d] {
				listed[d] = true
				all = append(all, d)
			}
		}
	}
	return all
}
