package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/value"
)

func init() {
	pure("element", element, 2)
	pure("setelement", setElement, 3)
	pure("tuple_size", tupleSize, 1)
	pure("size", func(c *call) {
		bits, rest := c.d.Partition(c.args[0], value.Bitstrings)
		if bits != nil {
			c.returns(c.d.Range(0, value.PosInf))
		}
		if rest != nil {
			c.with([]*value.V{rest}, tupleSize)
		}
	}, 1)
	pure("tuple_to_list", func(c *call) {
		for _, t := range c.d.Cases(c.need(0, value.Tuples, "badarg")) {
			if t.Kind == value.Tuple {
				c.returns(c.d.Prepend(t.Sub, c.d.Nil, false))
			} else {
				c.returns(c.d.ListOf(c.d.Inside(t)))
			}
		}
	}, 1)
	pure("list_to_tuple", func(c *call) {
		exact, open := c.argumentLists(c.args[0])
		for _, elems := range exact {
			c.returns(c.d.Tuple(elems...))
		}
		if open != nil {
			c.returns(c.d.Restrict(c.d.Scramble(open), value.Tuples))
		}
	}, 1)
}

// positions returns the indexes from 0 that index may name in a tuple of size n,
// and whether it may name none.
func positions(d *value.Domain, index *value.V, n int) (found []int, outside bool) {
	if r := d.IntPart(index); r != nil {
		for i := max(r.Lo, 1); i <= min(r.Hi, int64(n)); i++ {
			found = append(found, int(i-1))
		}
	}
	outside = n == 0 || !d.Leq(index, d.Range(1, int64(n)))
	if len(found) > 1 || len(found) == 1 && outside {
		d.Blame(index)
	}
	return found, outside
}

// elementOf covers the elements of a tuple piece at index.
func elementOf(d *value.Domain, tuple, index *value.V) (elem *value.V, outside bool) {
	if tuple.Kind != value.Tuple {
		d.Blame(tuple)
		return d.Inside(tuple), true
	}
	found, outside := positions(d, index, len(tuple.Sub))
	if len(found) == 1 {
		return tuple.Sub[found[0]], outside
	}
	for _, i := range found {
		elem = d.JoinAt(elem, tuple.Sub[i], index.Origin)
	}
	return elem, outside
}

func element(c *call) {
	d, index := c.d, c.args[0]
	for _, t := range d.Cases(c.need(1, value.Tuples, "badarg")) {
		elem, outside := elementOf(d, t, index)
		if outside {
			c.badarg()
		}
		if elem == nil {
			continue
		}
		ways := d.Spread(elem)
		for _, v := range ways {
			narrowed := t
			if len(ways) > 1 && t.Kind == value.Tuple && index.Single() {
				narrowed = replace(d, t, int(index.Lo-1), v)
			}
			c.returnsIf(v, index, narrowed)
		}
	}
}

func replace(d *value.Domain, tuple *value.V, i int, v *value.V) *value.V {
	elems := slices.Clone(tuple.Sub)
	elems[i] = v
	return d.Tuple(elems...)
}

func setElement(c *call) {
	d, index, v := c.d, c.args[0], c.args[2]
	for _, t := range d.Cases(c.need(1, value.Tuples, "badarg")) {
		if t.Kind != value.Tuple {
			c.badarg()
			c.returns(d.Restrict(d.Scramble(t, v), value.Tuples))
			continue
		}
		found, outside := positions(d, index, len(t.Sub))
		if outside {
			c.badarg()
		}
		var result *value.V
		for _, i := range found {
			if changed := replace(d, t, i, v); result == nil {
				result = changed
			} else {
				result = d.Join(result, changed)
			}
		}
		c.returns(result)
	}
}

func tupleSize(c *call) {
	for _, t := range c.d.Cases(c.need(0, value.Tuples, "badarg")) {
		if t.Kind == value.Tuple {
			c.returnsIf(c.d.Integer(len(t.Sub)), t)
		} else {
			c.d.Blame(t)
			c.returnsIf(c.d.Range(0, value.PosInf), t)
		}
	}
}
