package coverability

import (
	"errors"
	"slices"
)

// uncoveredCondition checks Proof.Uncovered.
type uncoveredCondition struct {
	tree    prefixTree
	byPlace [][]marking
	scratch []Arc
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

func (t *prefixTree) add(m marking) {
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
func (t *prefixTree) below(m marking) bool {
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

func newUncoveredCondition(net *Net, proof *Proof) (condition, error) {
	if len(proof.Uncovered) == 0 {
		return nil, nil
	}
	if err := net.validateArcs(proof.Uncovered...); err != nil {
		return nil, err
	}
	c := &uncoveredCondition{byPlace: make([][]marking, len(net.Places))}
	initial, free := tidy(net.Initial), placeSet(net, net.Unbounded)
	for _, arcs := range proof.Uncovered {
		m := tidy(arcs)
		if !slices.ContainsFunc(m, func(a Arc) bool { return !free[a.Place] && initial.on(a.Place) < a.Tokens }) {
			return nil, errors.New("an initial marking covers one that is said to be uncovered")
		}
		c.tree.add(m)
		for _, a := range m {
			c.byPlace[a.Place] = append(c.byPlace[a.Place], m)
		}
	}
	return c, nil
}

func (c *uncoveredCondition) excludes(m marking) bool { return c.tree.below(m) }

// keptBy needs to look only at markings on whose places the rule gains.
func (c *uncoveredCondition) keptBy(r rule, all conditions) error {
	for _, given := range r.post {
		if !r.gains(given) {
			continue
		}
		for _, m := range c.byPlace[given.Place] {
			c.scratch = append(c.scratch[:0], r.pre...)
			for _, a := range m {
				c.scratch = append(c.scratch, Arc{a.Place, max(0, a.Tokens-r.post.on(a.Place))})
			}
			if !all.exclude(sumUp(c.scratch)) {
				return errors.New("can cover a marking that is said to be uncovered")
			}
		}
	}
	return nil
}
