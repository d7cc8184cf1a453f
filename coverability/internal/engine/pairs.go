package engine

import (
	"math/bits"
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// pairSet is a symmetric bit matrix: which two places may hold a token at
// once. The diagonal says which places may hold two.
type pairSet [][]uint64

func (s pairSet) has(p, q int32) bool { return s[p][q>>6]>>(q&63)&1 != 0 }

func (s pairSet) allows(marking vector) bool {
	for i, e := range marking {
		if e.N > 1 && !s.has(e.At, e.At) {
			return false
		}
		for _, other := range marking[:i] {
			if !s.has(e.At, other.At) {
				return false
			}
		}
	}
	return true
}

// pairFixpoint computes the least set of pairs that holds initially and that
// the live transitions keep.
type pairFixpoint struct {
	*facts
	net   *Net
	meter *work.Meter
	// admit is asked before a transition that the pairs allow becomes live.
	admit func(t int32) bool

	clock    int64
	changed  []int64 // by place: when its row last grew
	visited  []int64 // by transition: when it was last looked at
	anywhere []uint64
	beside   []uint64
}

// newPairFixpoint returns nil if the matrix does not fit in memory.
func newPairFixpoint(net *Net, meter *work.Meter, admit func(int32) bool) *pairFixpoint {
	words := (net.Places + 63) / 64
	if !meter.Hold(8*words*net.Places) || !meter.Spend(words*net.Places) {
		return nil
	}
	f := &pairFixpoint{
		facts: &facts{
			live:   make([]bool, len(net.Pre)),
			marked: make([]bool, net.Places),
			pairs:  slices.Collect(slices.Chunk(make([]uint64, words*net.Places), max(words, 1))),
		},
		net: net, meter: meter, admit: admit, clock: 1,
		changed: make([]int64, net.Places), visited: make([]int64, len(net.Pre)),
		anywhere: make([]uint64, words), beside: make([]uint64, words),
	}
	f.give(net.Initial, net.Initial)
	return f
}

// saturate sweeps over the transitions until nothing changes. It reports
// whether it got there.
func (f *pairFixpoint) saturate() bool {
	for again := true; again; {
		again = false
		for t, pre := range f.net.Pre {
			if f.stale(t, pre) {
				f.clock++
				f.visited[t] = f.clock
				again = f.visit(int32(t)) || again
				if f.meter.Stopped() {
					return false
				}
			}
		}
		if !f.meter.Spend(2 * len(f.net.Pre)) {
			return false
		}
	}
	return true
}

func (f *pairFixpoint) stale(t int, pre vector) bool {
	for _, e := range pre {
		if f.changed[e.At] >= f.visited[t] {
			return true
		}
	}
	return len(pre) == 0
}

// revisit makes the next sweep look at a transition again.
func (f *pairFixpoint) revisit(t int32) { f.visited[t] = 0 }

// visit fires a transition if it may be enabled, and reports any change.
func (f *pairFixpoint) visit(t int32) bool {
	pre := f.net.Pre[t]
	if !f.live[t] {
		f.meter.Spend(4 + len(pre)*len(pre)/2)
		if !f.allows(pre) || !f.admit(t) {
			return false
		}
		f.live[t] = true
	}
	// A token can lie beside those taken only if it pairs with each of them.
	if len(pre) == 0 {
		copy(f.beside, f.anywhere)
	} else {
		copy(f.beside, f.pairs[pre[0].At])
		for _, e := range pre[1:] {
			for w, word := range f.pairs[e.At] {
				f.beside[w] &= word
			}
		}
	}
	f.meter.Spend(8 + len(pre)*len(f.beside)/3)
	return f.give(f.net.Post[t], f.net.Effect[t])
}

// give pairs the places that gain tokens with the rest of post and with beside.
func (f *pairFixpoint) give(post, effect vector) bool {
	grown := false
	for _, e := range effect {
		if e.N < 0 {
			continue
		}
		if !f.marked[e.At] {
			f.marked[e.At], f.changed[e.At], grown = true, f.clock, true
			f.anywhere[e.At>>6] |= 1 << (e.At & 63)
		}
		steps, row := len(post)+len(f.beside)/2, f.pairs[e.At]
		for w, word := range f.beside {
			for fresh := word &^ row[w]; fresh != 0; fresh &= fresh - 1 {
				f.join(e.At, int32(w<<6+bits.TrailingZeros64(fresh)))
				steps, grown = steps+2, true
			}
		}
		for _, other := range post {
			if (other.At != e.At || other.N > 1) && !f.pairs.has(e.At, other.At) {
				f.join(e.At, other.At)
				grown = true
			}
		}
		f.meter.Spend(steps)
	}
	return grown
}

func (f *pairFixpoint) join(p, q int32) {
	f.pairs[p][q>>6] |= 1 << (q & 63)
	f.pairs[q][p>>6] |= 1 << (p & 63)
	f.changed[p], f.changed[q] = f.clock, f.clock
}

// deducePairs returns the pairs of a net, or nil if the meter stops.
func deducePairs(net *Net, meter *work.Meter) *facts {
	f := newPairFixpoint(net, meter, func(int32) bool { return true })
	if f == nil || !f.saturate() {
		return nil
	}
	f.method = MethodPairs
	return f.facts
}
