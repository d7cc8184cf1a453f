package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// counting grows the set of live transitions from nothing. One joins only when
// both the pairs and the state equation of those that joined before allow it.
//
// This is sound because the first firing of any transition follows a run of
// the others. It is stronger than removing dead transitions one by one: a
// semaphore's state "many free" is often reachable in the state equation only
// by way of transitions that start from that very state.
type counting struct {
	net      *Net
	equation *equation
	fired    []bool // transitions seen to fire, which need no test
	cleared  []bool
	queued   []bool
	waiting  []int32 // allowed by the pairs, and not yet by the equation
}

// deduceCounting returns facts at least as strong as the pairs alone, or nil if
// the meter stops.
func deduceCounting(net *Net, fired []bool, meter *work.Meter) *facts {
	size := len(net.Pre)
	c := &counting{
		net: net, fired: fired, cleared: make([]bool, size), queued: make([]bool, size),
		equation: newEquation(net, make([]bool, size), meter),
	}
	f := newPairFixpoint(net, meter, c.admit)
	if f == nil {
		return nil
	}
	for f.saturate() {
		if !c.clearWaiting(f) && !meter.Stopped() {
			f.method, f.bounds, f.final = MethodCounting, c.reasons(), true
			return f.facts
		}
	}
	return nil
}

// needsCounting reports whether the state equation might refuse a transition
// that the pairs allow. It never refuses one token of a place that has been
// given some.
func needsCounting(pre vector) bool { return pre.Sum() > 1 }

func (c *counting) admit(t int32) bool {
	if c.cleared[t] {
		return true
	}
	if c.fired[t] || !needsCounting(c.net.Pre[t]) {
		c.equation.enable(t)
		return true
	}
	if !c.queued[t] {
		c.queued[t] = true
		c.waiting = append(c.waiting, t)
	}
	return false
}

// clearWaiting lets in the waiting transitions that the equation cannot refuse,
// and reports whether there were any.
func (c *counting) clearWaiting(f *pairFixpoint) bool {
	before := len(c.waiting)
	c.waiting = slices.DeleteFunc(c.waiting, func(t int32) bool {
		if f.live[t] {
			return true
		}
		if f.meter.Stopped() || !c.fired[t] && c.equation.refutes(c.net.Pre[t]) {
			return false
		}
		c.cleared[t] = true
		c.equation.enable(t)
		f.revisit(t)
		return true
	})
	return len(c.waiting) < before
}

// reasons returns bounds that exclude all the transitions still waiting.
func (c *counting) reasons() []Bound {
	known := c.equation.known
	needed := make([]bool, len(known.bounds))
	for _, t := range c.waiting {
		needed[known.excluding(c.net.Pre[t])] = true
	}
	var bounds []Bound
	for _, i := range indexes(needed, true) {
		bounds = append(bounds, known.bounds[i])
	}
	return bounds
}
