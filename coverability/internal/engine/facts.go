package engine

import "slices"

// facts is an invariant of a net, whatever the target. It is never changed, so
// methods that run at the same time share it.
type facts struct {
	method string
	live   []bool // by transition: not shown dead
	marked []bool // by place: not shown empty
	pairs  pairSet
	bounds []Bound // those that show transitions dead
	final  bool    // there is no more to deduce
}

func noFacts(net *Net) *facts {
	return &facts{method: MethodPlaces, live: filled(len(net.Pre), true), marked: filled(net.Places, true)}
}

// marks reports whether each place of a marking may hold a token.
func (f *facts) marks(marking vector) bool {
	return !slices.ContainsFunc(marking, func(e entry) bool { return !f.marked[e.At] })
}

// allows is false only for markings that cannot be covered.
func (f *facts) allows(marking vector) bool {
	return f.marks(marking) && (f.pairs == nil || f.pairs.allows(marking))
}

// proof returns the facts together with more bounds.
func (f *facts) proof(more ...Bound) *Proof {
	return &Proof{Empty: indexes(f.marked, false), Pairs: f.pairs, Bounds: slices.Concat(more, f.bounds)}
}
