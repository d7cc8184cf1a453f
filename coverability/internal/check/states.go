package check

import (
	"context"
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// stateChecker checks Proof.States. It works on the net without the places
// outside their scope, which can do all that the whole net can.
type stateChecker struct {
	scope  []bool
	states stateSet
	// byPlace has each rule under the first place that it needs, and last
	// those that need none.
	byPlace [][]rule
	next    []petri.Arc
}

// checkStates takes the rules that may fire and the alternatives of the target
// that the rest of the proof allows.
func checkStates(ctx context.Context, net *petri.Net, rules []rule, target petri.Target, states *petri.States) error {
	if err := petri.ValidatePlaces(net, states.Places...); err != nil {
		return err
	}
	c := &stateChecker{scope: placeSet(net, states.Places), byPlace: make([][]rule, len(net.Places)+1)}
	if err := c.states.fill(net, states.Markings); err != nil {
		return err
	}
	if slices.ContainsFunc(net.Unbounded, func(p int) bool { return c.scope[p] }) || !c.states.covers(c.project(net.Initial)) {
		return errors.New("the states lack an initial marking")
	}
	if slices.ContainsFunc(target, func(arcs []petri.Arc) bool { return c.states.covers(c.project(arcs)) }) {
		return errTargetAllowed
	}
	for _, r := range rules {
		r = rule{c.project(r.pre), c.project(r.post)}
		first := len(net.Places)
		if len(r.pre) > 0 {
			first = r.pre[0].Place
		}
		c.byPlace[first] = append(c.byPlace[first], r)
	}
	for _, m := range c.states.markings {
		leaves := func(a petri.Arc) bool { return c.leaves(m, c.byPlace[a.Place]) }
		if slices.ContainsFunc(m, leaves) || c.leaves(m, c.byPlace[len(net.Places)]) {
			return errors.New("a firing leads out of the states")
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (c *stateChecker) project(arcs []petri.Arc) petri.Marking {
	return petri.SumUp(slices.DeleteFunc(slices.Clone(arcs), func(a petri.Arc) bool { return !c.scope[a.Place] }))
}

// leaves reports whether one of the rules leads from m to beyond the states. A
// rule that gains only where m has Omega stays below m.
func (c *stateChecker) leaves(m petri.Marking, rules []rule) bool {
	for _, r := range rules {
		if !m.Covers(r.pre) || !slices.ContainsFunc(r.post, func(a petri.Arc) bool { return r.gains(a) && m.On(a.Place) != petri.Omega }) {
			continue
		}
		c.next = append(c.next[:0], m...)
		for _, a := range r.post {
			if m.On(a.Place) != petri.Omega {
				c.next = append(c.next, a)
			}
		}
		for _, a := range r.pre {
			if m.On(a.Place) != petri.Omega {
				c.next = append(c.next, petri.Arc{Place: a.Place, Tokens: -a.Tokens})
			}
		}
		if !c.states.covers(petri.SumUp(c.next)) {
			return true
		}
	}
	return false
}

// stateSet finds a state that covers a marking.
type stateSet struct {
	markings []petri.Marking
	exact    map[string]bool
	marked   [][]uint64 // by place: a bit for each state that marks it
	key      []byte
}

func (s *stateSet) fill(net *petri.Net, markings [][]petri.Arc) error {
	s.exact, s.marked = make(map[string]bool, len(markings)), make([][]uint64, len(net.Places))
	for i, arcs := range markings {
		for k, a := range arcs {
			inRange := petri.ValidatePlaces(net, a.Place) == nil && (a.Tokens > 0 && a.Tokens <= petri.MaxTokens || a.Tokens == petri.Omega)
			if !inRange || k > 0 && arcs[k-1].Place >= a.Place {
				return errors.New("a state is out of range or its places are not in order")
			}
			s.marked[a.Place] = append(s.marked[a.Place], make([]uint64, i/64+1-len(s.marked[a.Place]))...)
			s.marked[a.Place][i/64] |= 1 << (i % 64)
		}
		s.markings, s.exact[string(s.encode(arcs))] = append(s.markings, arcs), true
	}
	return nil
}

// encode returns a key for a marking, valid until the next call.
func (s *stateSet) encode(m petri.Marking) []byte {
	s.key = s.key[:0]
	for _, a := range m {
		s.key = binary.AppendVarint(binary.AppendVarint(s.key, int64(a.Place)), a.Tokens)
	}
	return s.key
}

func (s *stateSet) covers(m petri.Marking) bool {
	if len(m) == 0 || s.exact[string(s.encode(m))] {
		return len(s.markings) > 0
	}
	words := len(s.markings)
	for _, a := range m {
		words = min(words, len(s.marked[a.Place]))
	}
	for w := range words {
		candidates := ^uint64(0)
		for i := 0; i < len(m) && candidates != 0; i++ {
			candidates &= s.marked[m[i].Place][w]
		}
		for ; candidates != 0; candidates &= candidates - 1 {
			if s.markings[64*w+bits.TrailingZeros64(candidates)].Covers(m) {
				return true
			}
		}
	}
	return false
}
