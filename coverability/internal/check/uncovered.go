package check

import (
	"errors"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// uncoveredCondition checks Proof.Uncovered.
type uncoveredCondition struct {
	tree    prefixTree
	byPlace [][]petri.Marking
	scratch []petri.Arc
}

// prefixTree is a set of markings, in which those that begin alike share a path.
type prefixTree struct {
	end      bool
	branches map[int][]branch // by place
}

type branch struct {
	tokens int64
	rest   *prefixTree
}

func (t *prefixTree) add(m petri.Marking) {
	for _, a := range m {
		i := slices.IndexFunc(t.branches[a.Place], func(b branch) bool { return b.tokens == a.Tokens })
		if i < 0 {
			if t.branches == nil {
				t.branches = map[int][]branch{}
			}
			i = len(t.branches[a.Place])
			t.branches[a.Place] = append(t.branches[a.Place], branch{a.Tokens, &prefixTree{}})
		}
		t = t.branches[a.Place][i].rest
	}
	t.end = true
}

// below reports whether m covers a marking of the set.
func (t *prefixTree) below(m petri.Marking) bool {
	if t.end {
		return true
	}
	for i, a := range m {
		for _, b := range t.branches[a.Place] {
			if b.tokens <= a.Tokens && b.rest.below(m[i+1:]) {
				return true
			}
		}
	}
	return false
}

func newUncoveredCondition(net *petri.Net, proof *petri.Proof) (condition, error) {
	if len(proof.Uncovered) == 0 {
		return nil, nil
	}
	if err := petri.ValidateArcs(net, proof.Uncovered...); err != nil {
		return nil, err
	}
	c := &uncoveredCondition{byPlace: make([][]petri.Marking, len(net.Places))}
	initial, free := petri.Tidy(net.Initial), placeSet(net, net.Unbounded)
	for _, arcs := range proof.Uncovered {
		m := petri.Tidy(arcs)
		if !slices.ContainsFunc(m, func(a petri.Arc) bool { return !free[a.Place] && initial.On(a.Place) < a.Tokens }) {
			return nil, errors.New("an initial marking covers one that is said to be uncovered")
		}
		c.tree.add(m)
		for _, a := range m {
			c.byPlace[a.Place] = append(c.byPlace[a.Place], m)
		}
	}
	return c, nil
}

func (c *uncoveredCondition) excludes(m petri.Marking) bool { return c.tree.below(m) }

// keptBy needs to look only at markings on whose places the rule gains.
func (c *uncoveredCondition) keptBy(r rule, all conditions) error {
	for _, given := range r.post {
		if !r.gains(given) {
			continue
		}
		for _, m := range c.byPlace[given.Place] {
			c.scratch = append(c.scratch[:0], r.pre...)
			for _, a := range m {
				c.scratch = append(c.scratch, petri.Arc{Place: a.Place, Tokens: max(0, a.Tokens-r.post.On(a.Place))})
			}
			if !all.exclude(petri.SumUp(c.scratch)) {
				return errors.New("can cover a marking that is said to be uncovered")
			}
		}
	}
	return nil
}
