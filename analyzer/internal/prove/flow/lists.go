package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

func init() {
	pure("hd", func(c *call) { c.returns(c.d.Head(c.need(0, value.Conses, "badarg"))) }, 1)
	pure("tl", func(c *call) {
		list := c.args[0]
		if tail := c.d.Tail(c.need(0, value.Conses, "badarg")); tail.Only(value.Lists) {
			c.returns(c.shifted(tail, list, -1))
		} else {
			c.returns(tail)
		}
	}, 1)
	pure("length", func(c *call) {
		c.properElements(0)
		for _, list := range c.d.Cases(c.d.Restrict(c.args[0], value.Lists)) {
			c.returnsIf(c.shifted(c.d.Length(list), c.args[0], 0), list)
		}
	}, 1)
	concatenate := func(c *call) {
		c.properElements(0)
		both := c.d.Append(c.args[0], c.args[1])
		for i, list := range c.args {
			if elems, exact := value.Spine(list); exact && c.args[1-i].Only(value.Lists) {
				both = c.shifted(both, c.args[1-i], int64(len(elems)))
				break
			}
		}
		c.returns(both)
	}
	pure("++", concatenate, 2)
	pure("append", concatenate, 2)
	pure("--", subtract, 2)
	pure("subtract", subtract, 2)
	inLists := func(name string, run func(*call), arities ...int) {
		define("lists", name, primitive{pure: run}, arities...)
	}
	inLists("reverse", func(c *call) {
		c.properElements(0)
		reversed := c.d.Reverse(c.args[0], c.args[1])
		if tail, exact := value.Spine(c.args[1]); exact {
			reversed = c.shifted(reversed, c.args[0], int64(len(tail)))
		}
		c.returns(reversed)
	}, 2)
	inLists("member", member, 2)
	inLists("keyfind", keySearch(func(_ *value.Domain, t *value.V) *value.V { return t }), 3)
	inLists("keymember", keySearch(func(d *value.Domain, _ *value.V) *value.V { return d.True }), 3)
	inLists("keysearch", keySearch(func(d *value.Domain, t *value.V) *value.V { return d.Tuple(d.Atom("value"), t) }), 3)
	inLists("sort", rearrange(0), 1)
	inLists("usort", rearrange(0), 1)
	inLists("keysort", rearrange(1), 2)
	inLists("ukeysort", rearrange(1), 2)
	inLists("delete", deleteOne(1, func(_ *call, _, rest *value.V) *value.V { return rest }, nil), 2)
	inLists("keydelete", deleteOne(2, func(_ *call, _, rest *value.V) *value.V { return rest }, nil), 3)
	inLists("keytake", deleteOne(2, func(c *call, elem, rest *value.V) *value.V {
		return c.d.Tuple(c.d.Atom("value"), c.d.Restrict(elem, value.Tuples), rest)
	}, func(c *call) *value.V { return c.d.False }), 3)
	inLists("seq", sequence, 2)
	define("soter", "constant", primitive{pure: constantList}, 1)
	inLists("split", split, 2)
}

// constantList returns its argument, and has a list of known length count as written.
func constantList(c *call) {
	for _, list := range value.Alternatives(c.args[0]) {
		if elems, exact := value.Spine(list); exact && !c.a.Precision.Monovariant {
			list = c.d.Prepend(elems, c.d.Nil, true)
		}
		c.returns(list)
	}
}

// properElements returns the elements of an argument that must be a proper list.
func (c *call) properElements(i int) *value.V {
	elem, improper := c.d.Elements(c.args[i])
	if improper {
		c.badarg()
	}
	return elem
}

func subtract(c *call) {
	if c.evaluate() {
		return
	}
	elem := c.properElements(0)
	c.properElements(1)
	if c.args[1] == c.d.Nil {
		c.returns(c.d.Restrict(c.args[0], value.Lists))
		return
	}
	c.d.Blame(c.args[0])
	kept, exact := value.Spine(c.args[0])
	taken, few := value.Spine(c.args[1])
	switch {
	case few && len(taken) == 1 && exact:
		for i := range kept {
			if c.d.Meet(kept[i], taken[0]) != nil {
				c.returns(c.d.Prepend(slices.Delete(slices.Clone(kept), i, i+1), c.d.Nil, false))
			}
		}
		if !slices.ContainsFunc(kept, func(v *value.V) bool { _, differs := c.d.Equal(v, taken[0]); return differs.A == nil }) {
			c.returns(c.args[0])
		}
	case few && len(taken) == 1:
		c.returns(c.shifted(c.d.ListOf(elem), c.args[0], -1))
		c.returns(c.d.Restrict(c.args[0], value.Lists))
	default:
		c.returns(c.d.ListOf(elem))
	}
}

// deleteOne defines a function that takes at most one element out of a list. Its
// code is followed unless the length is a symbolic size, which that would lose.
func deleteOne(list int, found func(c *call, elem, rest *value.V) *value.V, absent func(*call) *value.V) func(*call) {
	return func(c *call) {
		d, whole := c.d, c.args[list]
		size, counted := value.Size(whole)
		if !counted || size.Base == 0 || !whole.Only(value.Lists) || list == 2 && !d.Leq(c.args[1], d.Range(1, 1<<20)) {
			c.enter(c.a.linker.link(c.name))
			return
		}
		elem, improper := d.Elements(whole)
		if improper {
			c.enter(c.a.linker.link(c.name))
			return
		}
		if elem != nil {
			c.returns(found(c, elem, c.shifted(d.ListOf(elem), whole, -1)))
		}
		if absent != nil {
			whole = absent(c)
		}
		c.returns(whole)
	}
}

// rearrange defines a sort of the list in an argument. Its code is followed only
// for known terms, as it takes thousands of steps to learn nothing of others.
func rearrange(list int) func(*call) {
	return func(c *call) {
		if !slices.ContainsFunc(c.args, func(v *value.V) bool { return !v.Single() }) {
			c.enter(c.a.linker.link(c.name))
			return
		}
		for _, l := range c.d.Cases(c.args[list]) {
			elem, improper := c.d.Elements(l)
			lacksKey := func(tuple *value.V) bool {
				return tuple.Kind != value.Tuple || !c.d.Leq(c.args[0], c.d.Range(1, int64(len(tuple.Sub))))
			}
			if improper || list > 0 && (!c.d.Leq(c.args[0], c.d.Range(1, 1<<20)) || slices.ContainsFunc(value.Alternatives(elem), lacksKey)) {
				c.fails(c.d.Scramble(c.args...))
			}
			if elems, exact := value.Spine(l); exact && len(elems) < 2 {
				c.returns(l)
			} else {
				c.d.Blame(l)
				c.returns(c.d.NonEmptyList(elem))
			}
		}
	}
}

// scan tries the elements of the lists in an argument in order. Test says whether
// the search may go on past an element. scan says whether it may reach the end.
func (c *call) scan(i int, test func(elem *value.V) (passes bool)) (exhausted bool) {
	for _, list := range c.d.Cases(c.args[i]) {
		passes := true
		for ; passes && list.Kind == value.Cons; list = list.Sub[1] {
			passes = test(list.Sub[0])
		}
		if !passes {
			continue
		}
		elem, improper := c.d.Elements(list)
		if improper {
			c.badarg()
		}
		if elem != nil {
			c.d.Blame(list)
			passes = test(elem) || list.Kind != value.List
		}
		exhausted = exhausted || passes
	}
	return exhausted
}

func member(c *call) {
	var found *value.V
	exhausted := c.scan(1, func(elem *value.V) bool {
		yes, no := c.d.Equal(c.args[0], elem)
		found = c.d.JoinAt(found, yes.A, c.args[0].Origin)
		return no.A != nil
	})
	if c.returnsIf(c.d.True, found); exhausted {
		c.returns(c.d.False)
	}
}

// keySearch defines a search for a tuple by one of its elements, compared with ==.
func keySearch(result func(*value.Domain, *value.V) *value.V) func(*call) {
	return func(c *call) {
		d, key, index := c.d, c.args[0], c.args[1]
		if !d.Leq(index, d.Range(1, 1<<20)) {
			c.badarg()
		}
		exhausted := c.scan(2, func(elem *value.V) bool {
			passes := !elem.Only(value.Tuples)
			for _, t := range d.Cases(d.Restrict(elem, value.Tuples)) {
				field, outside := elementOf(d, t, index)
				if passes = passes || outside; field == nil {
					continue
				}
				yes, no := d.LooselyEqual(field, key)
				if passes = passes || no.A != nil; yes.A == nil {
					continue
				}
				if t.Kind == value.Tuple && index.Single() {
					t = replace(d, t, int(index.Lo-1), yes.A)
				}
				c.returns(result(d, t))
			}
			return passes
		})
		if exhausted {
			c.returns(d.False)
		}
	}
}

// split cannot fail at a fraction of the list's own length, which is how a queue is
// balanced. Its code would seem to, on a list of unknown length.
func split(c *call) {
	elem, improper := c.d.Elements(c.args[1])
	if _, exact := value.Spine(c.args[1]); exact || improper || !splitsAtFraction(c.at) {
		c.enter(c.a.linker.link(c.name))
		return
	}
	c.returns(c.d.Tuple(c.d.ListOf(elem), c.d.ListOf(elem)))
}

// splitsAtFraction says whether in is lists:split(length(L) div N, L), for an N above zero.
func splitsAtFraction(in *ir.Instr) bool {
	if !isCallOf(in, "lists", "split") {
		return false
	}
	quotient := madeBy(in, in.Args[0])
	if !isCallOf(quotient, "erlang", "div") {
		return false
	}
	n, _ := quotient.Args[1].Lit.(term.Int)
	length := madeBy(quotient, quotient.Args[0])
	return n > 0 && isCallOf(length, "erlang", "length") && sameOperand(length.Args[0], in.Args[1])
}

// maxSequence is the length up to which lists:seq gives an exact list.
const maxSequence = 12

func sequence(c *call) {
	d := c.d
	from, to := d.IntPart(c.need(0, value.Ints, "function_clause")), d.IntPart(c.need(1, value.Ints, "function_clause"))
	if from == nil || to == nil {
		return
	}
	length := d.Add(d.Subtract(to, from), d.Integer(1))
	if length.Lo < 0 {
		d.Blame(length)
		c.fails(d.Atom("function_clause"))
	}
	if from.Single() && length.Single() && length.Lo >= 0 && length.Lo <= maxSequence {
		elems := make([]*value.V, length.Lo)
		for i := range elems {
			elems[i] = d.Add(from, d.Integer(i))
		}
		c.returns(d.Prepend(elems, d.Nil, true))
		return
	}
	d.Blame(length)
	if length.Lo <= 0 && length.Hi >= 0 {
		c.returnsIf(d.Nil, from, d.Meet(to, d.Subtract(from, d.Integer(1))))
	}
	if length.Hi > 0 {
		list := d.NonEmptyList(d.Range(from.Lo, to.Hi))
		if from.Single() {
			list = c.shifted(list, c.args[1], 1-from.Lo)
		}
		c.returnsIf(list, from, d.Meet(to, d.Range(from.Lo, value.PosInf)))
	}
}
