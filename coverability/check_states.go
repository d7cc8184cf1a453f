package coverability

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
)

// stateChecker checks Proof.States. It works on the net without the places
// outside their scope, which can do all that the whole net can.
type stateChecker struct {
	scope  []bool
	listed map[string]bool
	// byPlace has each rule under the first place that it needs, and last
	// those that need none.
	byPlace [][]rule
	key     []byte
	next    []Arc
}

// checkStates takes the rules that may fire and the alternatives of the target
// that the rest of the proof allows.
func checkStates(ctx context.Context, net *Net, rules []rule, target Target, states *States) error {
	if err := errors.Join(net.validatePlaces(states.Places...), net.validateArcs(states.Markings...)); err != nil {
		return err
	}
	c := &stateChecker{
		scope: placeSet(net, states.Places), listed: make(map[string]bool, len(states.Markings)),
		byPlace: make([][]rule, len(net.Places)+1),
	}
	for _, arcs := range states.Markings {
		c.listed[string(c.encode(tidy(arcs)))] = true
	}
	if slices.ContainsFunc(net.Unbounded, func(p int) bool { return c.scope[p] }) || !c.listed[string(c.encode(c.project(net.Initial)))] {
		return errors.New("the states lack an initial marking")
	}
	for _, r := range rules {
		// A rule that gains nowhere stays below the state that it starts from.
		if r = (rule{c.project(r.pre), c.project(r.post)}); slices.ContainsFunc(r.post, r.gains) {
			first := len(net.Places)
			if len(r.pre) > 0 {
				first = r.pre[0].Place
			}
			c.byPlace[first] = append(c.byPlace[first], r)
		}
	}
	var goals []marking
	for _, arcs := range target {
		goals = append(goals, c.project(arcs))
	}
	for _, arcs := range states.Markings {
		m := tidy(arcs)
		if slices.ContainsFunc(goals, m.covers) {
			return errTargetAllowed
		}
		leaves := func(a Arc) bool { return c.leaves(m, c.byPlace[a.Place]) }
		if slices.ContainsFunc(m, leaves) || c.leaves(m, c.byPlace[len(net.Places)]) {
			return errors.New("a firing leads out of the states")
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (c *stateChecker) project(arcs []Arc) marking {
	return sumUp(slices.DeleteFunc(slices.Clone(arcs), func(a Arc) bool { return !c.scope[a.Place] }))
}

// encode returns a key for a marking, valid until the next call.
func (c *stateChecker) encode(m marking) []byte {
	c.key = c.key[:0]
	for _, a := range m {
		c.key = binary.AppendVarint(binary.AppendVarint(c.key, int64(a.Place)), a.Tokens)
	}
	return c.key
}

// leaves reports whether one of the rules leads from m to no listed state.
func (c *stateChecker) leaves(m marking, rules []rule) bool {
	for _, r := range rules {
		if !m.covers(r.pre) {
			continue
		}
		c.next = append(append(c.next[:0], m...), r.post...)
		for _, a := range r.pre {
			c.next = append(c.next, Arc{a.Place, -a.Tokens})
		}
		if !c.listed[string(c.encode(sumUp(c.next)))] {
			return true
		}
	}
	return false
}
