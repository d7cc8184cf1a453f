package check

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// boundCondition checks Proof.Bounds.
//
// The sum of a bound is that of its net weights, which are the weights less
// those of the traps, plus at least the weight of each trap. So the net weights
// add up to at most the room that the traps leave below the limit.
type boundCondition struct {
	terms [][]boundTerm // by place
	room  []int64       // by bound
	traps [][]bool
	// before and after are sums by bound, and zero between calls.
	before, after []int64
}

type boundTerm struct {
	bound       int
	weight, net int64
}

func newBoundCondition(net *petri.Net, proof *petri.Proof) (condition, error) {
	count := len(proof.Bounds)
	if count == 0 {
		return nil, nil
	}
	c := &boundCondition{terms: make([][]boundTerm, len(net.Places)), before: make([]int64, count), after: make([]int64, count)}
	initial := petri.Tidy(net.Initial)
	for i, bound := range proof.Bounds {
		if err := c.add(net, initial, bound); err != nil {
			return nil, fmt.Errorf("bound %d: %w", i+1, err)
		}
	}
	if slices.ContainsFunc(net.Unbounded, func(p int) bool { return len(c.terms[p]) > 0 }) {
		return nil, errors.New("a bound weighs an unbounded place")
	}
	return c, nil
}

func (c *boundCondition) add(net *petri.Net, initial petri.Marking, bound petri.Bound) error {
	if err := petri.ValidateArcs(net, bound.Weights); err != nil {
		return err
	}
	id, sum := len(c.room), int64(0)
	for _, w := range petri.Tidy(bound.Weights) {
		c.terms[w.Place] = append(c.terms[w.Place], boundTerm{id, w.Tokens, w.Tokens})
		sum = addProduct(sum, w.Tokens, initial.On(w.Place))
	}
	if sum == math.MaxInt64 {
		return errOverflow
	}
	if sum > bound.Limit {
		return errors.New("the initial marking exceeds it")
	}
	c.room = append(c.room, bound.Limit)
	for _, trap := range bound.Traps {
		if err := c.addTrap(net, initial, id, trap); err != nil {
			return err
		}
	}
	return nil
}

func (c *boundCondition) addTrap(net *petri.Net, initial petri.Marking, bound int, trap petri.Trap) error {
	if err := petri.ValidatePlaces(net, trap.Places...); err != nil {
		return err
	}
	set := placeSet(net, trap.Places)
	if !meets(initial, set) {
		return errors.New("a trap starts empty")
	}
	for _, p := range trap.Places {
		last := len(c.terms[p]) - 1
		if last < 0 || c.terms[p][last].bound != bound || trap.Weight < 0 || c.terms[p][last].net < trap.Weight {
			return errors.New("the weight of a trap is not part of that of its places")
		}
		c.terms[p][last].net -= trap.Weight
	}
	c.room[bound] -= trap.Weight
	c.traps = append(c.traps, set)
	return nil
}

func meets(m petri.Marking, places []bool) bool {
	return slices.ContainsFunc(m, func(a petri.Arc) bool { return places[a.Place] })
}

// excludes may work with a sum that is cut off, since that is too low.
func (c *boundCondition) excludes(m petri.Marking) bool {
	exceeds := false
	for _, a := range m {
		for _, t := range c.terms[a.Place] {
			c.after[t.bound] = addProduct(c.after[t.bound], t.net, a.Tokens)
			exceeds = exceeds || c.after[t.bound] > c.room[t.bound]
		}
	}
	c.reset(m)
	return exceeds
}

func (c *boundCondition) keptBy(r rule, _ conditions) error {
	for _, trap := range c.traps {
		if meets(r.pre, trap) && !meets(r.post, trap) {
			return errors.New("can empty a trap")
		}
	}
	for _, a := range r.pre {
		for _, t := range c.terms[a.Place] {
			c.before[t.bound] = addProduct(c.before[t.bound], t.weight, a.Tokens)
		}
	}
	for _, a := range r.post {
		for _, t := range c.terms[a.Place] {
			c.after[t.bound] = addProduct(c.after[t.bound], t.weight, a.Tokens)
			if c.after[t.bound] == math.MaxInt64 {
				return fmt.Errorf("in bound %d: %w", t.bound+1, errOverflow)
			}
			if c.after[t.bound] > c.before[t.bound] {
				return fmt.Errorf("raises the sum of bound %d", t.bound+1)
			}
		}
	}
	c.reset(r.pre)
	c.reset(r.post)
	return nil
}

func (c *boundCondition) reset(m petri.Marking) {
	for _, a := range m {
		for _, t := range c.terms[a.Place] {
			c.before[t.bound], c.after[t.bound] = 0, 0
		}
	}
}
