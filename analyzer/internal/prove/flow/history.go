package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A history is what a path carries beside its values. The zero value is that of a
// path which has guessed nothing and learnt nothing.
type history struct {
	// blame only guides refinement: to lose some costs no soundness.
	blame *model.Blame
	// facts must hold in every real run along the path.
	facts *facts
}

// facts is the path condition: at most one range for each unknown size. It is immutable.
type facts struct{ ranges []value.Fact }

func (f *facts) all() []value.Fact {
	if f == nil {
		return nil
	}
	return f.ranges
}

// and is the conjunction.
func (f *facts) and(more []value.Fact) *facts {
	if len(more) == 0 {
		return f
	}
	all := slices.Clone(f.all())
	for _, m := range more {
		if i := indexOf(all, m.Base); i >= 0 {
			all[i].Lo, all[i].Hi = max(all[i].Lo, m.Lo), min(all[i].Hi, m.Hi)
		} else if m.Base != 0 {
			all = append(all, m)
		}
	}
	return &facts{all}
}

// or covers the disjunction.
func (f *facts) or(g *facts) *facts {
	if f == g {
		return f
	}
	var either []value.Fact
	for _, x := range f.all() {
		if i := indexOf(g.all(), x.Base); i >= 0 {
			either = append(either, value.Fact{Base: x.Base, Lo: min(x.Lo, g.ranges[i].Lo), Hi: max(x.Hi, g.ranges[i].Hi)})
		}
	}
	if either == nil {
		return nil
	}
	return &facts{either}
}

func indexOf(facts []value.Fact, base int32) int {
	return slices.IndexFunc(facts, func(f value.Fact) bool { return f.Base == base })
}

func (h history) known() []value.Fact { return h.facts.all() }

func (h history) learn(facts ...value.Fact) history { return history{h.blame, h.facts.and(facts)} }

// then is for a path that has h and goes on to have next.
func (h history) then(next history) history {
	return history{h.blame.Union(next.blame), h.facts.and(next.known())}
}

// or is for a path that has either history.
func (h history) or(other history) history {
	return history{h.blame.Union(other.blame), h.facts.or(other.facts)}
}
