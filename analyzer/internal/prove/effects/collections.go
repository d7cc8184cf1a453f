package effects

import "slices"

// The functions of lists and proplists that would cost many steps as code, or would mix up
// the values of different keys. Each is taken to fail for any arguments.

// someOf covers the lists, in any order, of any of the elements of some lists.
func (d *domain) someOf(lists ...*value) *value {
	var elems *value
	for _, list := range lists {
		elems = d.join(elems, d.elementsOf(list))
	}
	return d.listOf(elems)
}

// allOf is someOf for a function that keeps at least one element of a list that has any.
func (d *domain) allOf(list *value) *value {
	return d.join(d.restrict(list, kNil), d.nonEmpty(d.elementsOf(list), d.empty))
}

// leavesOf returns the elements of deep lists that are no lists.
func (d *domain) leavesOf(list *value) (found *value) {
	seen := map[*value]bool{nil: true}
	for elems := d.elementsOf(list); !seen[elems]; elems = d.elementsOf(elems) {
		seen[elems], found = true, d.join(found, d.restrict(elems, ^kLists))
	}
	return found
}

// properties returns the values that a property list may have under a key, and whether it may have none.
func (d *domain) properties(list, key *value) (values *value, lacks bool) {
	elems := d.elementsOf(list)
	if d.overlap(d.restrict(elems, kAtoms), key, 1) {
		values = d.yes
	}
	if pairs := d.keyed(elems, d.exactly(1), key); pairs != nil {
		second, _ := d.field(pairs, d.exactly(2))
		values = d.join(values, second)
	}
	s := list.soleShape()
	if s == nil || s.key != listKey || s.open || key.sole().sort() != atomSort {
		return values, true
	}
	for _, elem := range s.parts[:len(s.parts)-1] {
		if pair := elem.soleShape(); pair != nil && pair.key == tupleKey(2, key.sole()) {
			return values, false
		} else if d.keyed(elem, d.exactly(1), key) != nil { // a tuple of another size counts as none
			break
		}
	}
	return values, true
}

// ordering defines a function that sorts or merges lists by a fun, its first argument.
func ordering(name string, arity int) {
	effect("lists", name, func(c *call) {
		result := c.someOf(c.args[1:]...)
		if arity == 2 {
			result = c.allOf(c.args[1])
		}
		if elems := c.elementsOf(result); elems != nil {
			c.apply(c.args[0], []*value{elems, elems})
		}
		c.ends[byReturn] = nil
		c.fails(c.hidden)
		c.returns(result)
	}, arity)
}

func init() {
	last := func(args []*value) *value { return args[len(args)-1] }
	for name, arity := range map[string]int{"sort": 1, "usort": 1, "keysort": 2, "ukeysort": 2} {
		mayFail("lists", name, arity, func(c *call, args []*value) *value { return c.allOf(last(args)) })
	}
	for name, arity := range map[string]int{"merge": 2, "umerge": 2, "keymerge": 3, "ukeymerge": 3} {
		// A merge with an empty list gives the other argument as it is.
		mayFail("lists", name, arity, func(c *call, args []*value) *value {
			return c.joinAll(c.someOf(args[arity-2:]...), args[arity-2], last(args))
		})
	}
	for name, arity := range map[string]int{"sort": 2, "usort": 2} {
		ordering(name, arity)
	}
	mayFail("lists", "flatten", 1, func(c *call, args []*value) *value {
		elems := c.leavesOf(args[0])
		return c.textWith(elems, c.piecesOf(args[0]), c.listOf(elems))
	})
	mayFail("lists", "flatlength", 1, func(c *call, _ []*value) *value { return c.integer })
	mayFail("lists", "concat", 1, func(c *call, args []*value) *value {
		elems := c.join(c.integer, c.elementsOf(c.elementsOf(args[0])))
		if s := args[0].soleShape(); s != nil && s.key == listKey && !s.open {
			// It writes out an integer, which is then no character.
			return c.textWith(elems, c.piecesOf(slices.DeleteFunc(slices.Clone(s.parts), func(v *value) bool { return v.may(kInt) })...), c.listOf(elems))
		}
		return c.listOf(elems)
	})
	for _, arity := range []int{2, 3} {
		mayFail("lists", "seq", arity, func(c *call, _ []*value) *value { return c.listOf(c.integer) })
		mayFail("lists", "sublist", arity, func(c *call, args []*value) *value { return c.someOf(args[0]) })
		mayFail("proplists", "get_value", arity, func(c *call, args []*value) *value {
			values, lacks := c.properties(args[1], args[0])
			if lacks {
				return c.join(values, append(slices.Clip(args), c.atom("undefined"))[2])
			}
			return values
		})
	}
}
