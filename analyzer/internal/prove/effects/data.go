package effects

import (
	"cmp"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// The primitives here are those whose contracts would mix up the parts of their
// arguments, and the tests of guards.

var typeTests = map[string]kinds{
	"is_atom": kAtoms, "is_binary": kBinary, "is_bitstring": kBits, "is_float": kFloat, "is_function": kFuns, "is_integer": kInt,
	"is_list": kLists, "is_map": kMap, "is_number": kNumbers, "is_pid": kPids, "is_port": kPort, "is_reference": kRefs, "is_tuple": kTuple,
}

func (c *call) answers(yes, no bool) {
	if yes {
		c.returns(c.yes)
	}
	if no {
		c.returns(c.no)
	}
}

func equal(c *call) (yes, no bool) {
	a, b := c.args[0], c.args[1]
	if yes = c.overlap(a, b, 3); len(c.name.Name) == 2 {
		yes = c.mayCompareEqual(a, b)
	}
	same := a == b && c.single(a) || a.isKin(self) && b.isKin(self) || a.isKin(parent) && b.isKin(parent)
	if c.sieve != nil {
		for i, o := range c.at.Args {
			same = same || o.Lit == nil && slices.Contains(c.sieve.lenient, o.Reg) && c.isAmong(c.args[1-i], c.args[i])
		}
	}
	return yes || same, !same
}

// isAmong says whether few has only pids and references, all of classes that many has.
func (d *domain) isAmong(few, many *value) bool {
	return few.kinds == 0 && len(few.shapes) == 0 && !slices.ContainsFunc(few.leaves, func(l leaf) bool {
		return !l.isHandle() || !slices.ContainsFunc(many.leaves, func(m leaf) bool { return m.as(stranger) == l.as(stranger) })
	})
}

func order(test func(int) bool) func(*call) {
	return func(c *call) {
		left, others := c.ints(c.args[0])
		right, more := c.ints(c.args[1])
		if others || more || !c.args[0].only(kInt) || !c.args[1].only(kInt) {
			c.returns(c.boolean)
			return
		}
		for _, a := range left {
			for _, b := range right {
				holds := test(cmp.Compare(a, b))
				c.answers(holds, !holds)
			}
		}
	}
}

func logic(truth func(a, b bool) bool) func(*call) {
	return func(c *call) {
		first, last := c.args[0], c.args[len(c.args)-1]
		if c.joinAll(first, last, c.boolean) != c.boolean {
			c.badarg()
		}
		for _, a := range [...]*value{c.yes, c.no} {
			for _, b := range [...]*value{c.yes, c.no} {
				if holds := truth(a == c.yes, b == c.yes); c.has(first, a.sole()) && c.has(last, b.sole()) {
					c.answers(holds, !holds)
				}
			}
		}
	}
}

func arithmetic(c *call) {
	result := kInt
	for _, v := range c.args {
		if !v.only(kInt) {
			c.fails(c.atom("badarith"))
		}
		if !v.may(kNumbers) {
			return
		}
		result |= v.types() & kFloat
	}
	c.returns(c.any(result))
}

// recordPattern returns the pattern of the tuples with a known tag and size, or nil.
func (d *domain) recordPattern(tag, size *value) *ir.Pattern {
	sizes, _ := d.ints(size)
	if tag.sole().sort() != atomSort || size.sole().sort() != intSort || sizes[0] < 1 || sizes[0] > 1000 {
		return nil
	}
	key := [2]leaf{tag.sole(), size.sole()}
	if d.records[key] == nil {
		sub := slices.Repeat([]*ir.Pattern{{Kind: ir.PatAny}}, sizes[0])
		sub[0] = &ir.Pattern{Kind: ir.PatLit, Lit: d.of(tag.sole()).literal}
		d.records[key] = &ir.Pattern{Kind: ir.PatTuple, Sub: sub}
	}
	return d.records[key]
}

func isRecord(c *call) {
	if p := c.recordPattern(c.args[1], c.args[2]); p != nil {
		c.answers(c.matching(c.args[0], p) != nil, len(c.failing(c.args[0], p)) > 0)
		return
	}
	c.badarg()
	c.returns(c.boolean)
}

func isFunctionOfArity(c *call) {
	fun := c.args[0]
	arities, _ := c.ints(c.args[1])
	if c.args[1].sole().sort() != intSort || arities[0] < 0 {
		c.badarg()
		c.answers(fun.may(kFuns), true)
		return
	}
	c.answers(fun.kinds&kFuns != 0, fun.kinds != 0 || !fun.only(kFuns))
	for _, l := range fun.leaves {
		if l.sort() == funSort {
			c.answers(c.arity(l) == arities[0], c.arity(l) != arities[0])
		}
	}
}

func tupleSize(c *call) {
	if v := c.need(0, kTuple); v != nil {
		if v.kinds != 0 {
			c.returns(c.integer)
		}
		for _, s := range v.shapes {
			c.returns(c.exactly(len(s.parts)))
		}
	}
}

func length(c *call) {
	exact, open := c.spines(c.args[0])
	if _, end := c.elements(c.args[0]); !end.only(kNil) {
		c.badarg()
	}
	for _, elems := range exact {
		c.returns(c.exactly(len(elems)))
	}
	if open != nil {
		c.returns(c.integer)
	}
}

// mayFail defines a function that is taken to fail for any arguments.
func mayFail(module, name string, arity int, result func(c *call, args []*value) *value) {
	pure(module, name, func(c *call) {
		c.fails(c.hidden)
		c.returns(result(c, c.args))
	}, arity)
}

func (c *call) present(m, key *value) *value { return c.restrict(c.get(m, key), ^kAbsent) }

// ifLacking returns v if a map may lack a key.
func (c *call) ifLacking(m, key, v *value) *value {
	if c.get(m, key).may(kAbsent) {
		return v
	}
	return nil
}

func (c *call) pairsIn(m *value) *value {
	if s := c.mapIn(m); s != nil {
		return c.pairs(s)
	}
	return nil
}

func (c *call) entriesIn(m *value) (keys, values *value) {
	if s := c.mapIn(m); s != nil {
		return c.entries(s)
	}
	return nil, nil
}

// mapNext yields one entry at a time, which nothing that keeps to the opaque type can tell.
func mapNext(c *call, args []*value) *value {
	keys, values := c.entriesIn(args[1])
	var all *value
	if args[2].may(kAtoms) {
		all = c.join(c.atom("none"), c.tuple(keys, values, c.join(c.atom("none"), c.prepend([]*value{c.integer}, c.restrict(args[1], kMap)))))
	}
	return c.join(all, c.concat(c.listOf(c.pairsIn(args[1])), c.restrict(args[2], kLists), false))
}

func init() {
	for name, k := range typeTests {
		pure("erlang", name, func(c *call) { c.answers(c.args[0].may(k), !c.args[0].only(k)) }, 1)
	}
	pure("erlang", "is_boolean", func(c *call) {
		c.answers(c.overlap(c.args[0], c.boolean, 1), c.join(c.args[0], c.boolean) != c.boolean)
	}, 1)
	pure("erlang", "is_function", isFunctionOfArity, 2)
	pure("erlang", "is_record", isRecord, 3)
	for _, name := range []string{"=:=", "=="} {
		pure("erlang", name, func(c *call) { c.answers(equal(c)) }, 2)
	}
	for _, name := range []string{"=/=", "/="} {
		pure("erlang", name, func(c *call) {
			same, different := equal(c)
			c.answers(different, same)
		}, 2)
	}
	pure("erlang", "<", order(func(o int) bool { return o < 0 }), 2)
	pure("erlang", ">", order(func(o int) bool { return o > 0 }), 2)
	pure("erlang", "=<", order(func(o int) bool { return o <= 0 }), 2)
	pure("erlang", ">=", order(func(o int) bool { return o >= 0 }), 2)
	pure("erlang", "and", logic(func(a, b bool) bool { return a && b }), 2)
	pure("erlang", "or", logic(func(a, b bool) bool { return a || b }), 2)
	pure("erlang", "not", logic(func(a, _ bool) bool { return !a }), 1)
	pure("erlang", "+", arithmetic, 1, 2)
	pure("erlang", "-", arithmetic, 1, 2)
	pure("erlang", "*", arithmetic, 2)
	pure("erlang", "tuple_size", tupleSize, 1)
	pure("erlang", "length", length, 1)
	pure("erlang", "element", func(c *call) {
		found, fails := c.field(c.args[1], c.args[0])
		if c.returns(found); fails {
			c.badarg()
		}
	}, 2)
	pure("erlang", "setelement", func(c *call) {
		if _, fails := c.field(c.args[1], c.args[0]); fails {
			c.badarg()
		}
		c.returns(c.setField(c.args[1], c.args[0], c.args[2]))
	}, 3)
	for i, name := range []string{"hd", "tl"} {
		pure("erlang", name, func(c *call) {
			head, tail := c.uncons(c.need(0, kCons))
			c.returns([...]*value{head, tail}[i])
		}, 1)
	}
	for _, name := range []string{"++", "append"} {
		mayFail("erlang", name, 2, func(c *call, args []*value) *value {
			return c.spelt(c.concat(args[0], args[1], false), c.piecesOf(args...))
		})
	}
	for _, name := range []string{"--", "subtract"} {
		mayFail("erlang", name, 2, func(c *call, args []*value) *value { return c.listOf(c.elementsOf(args[0])) })
	}
	mayFail("erlang", "tuple_to_list", 1, func(c *call, args []*value) (all *value) {
		if args[0].kinds&kTuple != 0 {
			all = c.listOf(c.madeOf(args[0].inner))
		}
		for _, s := range args[0].shapes {
			if s.kind() == kTuple {
				all = c.join(all, c.list(s.parts...))
			}
		}
		return all
	})
	mayFail("erlang", "list_to_tuple", 1, func(c *call, args []*value) (all *value) {
		exact, open := c.spines(args[0])
		for _, elems := range exact {
			all = c.join(all, c.build(slices.Clone(elems)))
		}
		if open != nil {
			all = c.join(all, c.buildAny(open, open))
		}
		return all
	})
	for name, arity := range map[string]int{"make_tuple": 2, "append_element": 2, "insert_element": 3, "delete_element": 2} {
		mayFail("erlang", name, arity, func(c *call, args []*value) *value { return c.buildAny(c.firstOf(args...), args...) })
	}
	mayFail("erlang", "make_tuple", 3, func(c *call, args []*value) *value { return c.buildAny(c.flatten(args...), args...) })
	mayFail("lists", "reverse", 2, func(c *call, args []*value) *value { return c.concat(args[0], args[1], true) })
	mayFail("lists", "keyfind", 3, func(c *call, args []*value) *value {
		return c.join(c.no, c.keyed(c.elementsOf(args[2]), args[1], args[0]))
	})
	mayFail("lists", "keysearch", 3, func(c *call, args []*value) *value {
		return c.join(c.no, c.tuple(c.atom("value"), c.keyed(c.elementsOf(args[2]), args[1], args[0])))
	})
	defineMaps()
}

func defineMaps() {
	get := func(c *call) {
		if c.returns(c.present(c.args[1], c.args[0])); !c.args[1].only(kMap) || c.get(c.args[1], c.args[0]).may(kAbsent) {
			c.fails(c.hidden)
		}
	}
	isKey := func(c *call) {
		if found := c.get(c.args[1], c.args[0]); found != nil {
			c.answers(!found.only(kAbsent), found.may(kAbsent))
		}
		if !c.args[1].only(kMap) {
			c.fails(c.hidden)
		}
	}
	pure("erlang", "map_get", get, 2)
	pure("maps", "get", get, 2)
	pure("erlang", "is_map_key", isKey, 2)
	pure("maps", "is_key", isKey, 2)
	mayFail("maps", "find", 2, func(c *call, args []*value) *value {
		return c.join(c.tuple(c.atom("ok"), c.present(args[1], args[0])), c.ifLacking(args[1], args[0], c.atom("error")))
	})
	mayFail("maps", "take", 2, func(c *call, args []*value) *value {
		return c.join(c.tuple(c.present(args[1], args[0]), c.put(args[1], args[0], c.absent)), c.ifLacking(args[1], args[0], c.atom("error")))
	})
	for _, name := range []string{"put", "update"} {
		mayFail("maps", name, 3, func(c *call, args []*value) *value { return c.put(args[2], args[0], args[1]) })
	}
	mayFail("maps", "remove", 2, func(c *call, args []*value) *value { return c.put(args[1], args[0], c.absent) })
	mayFail("maps", "merge", 2, func(c *call, args []*value) *value { return c.merge(args[0], args[1]) })
	mayFail("maps", "keys", 1, func(c *call, args []*value) *value {
		keys, _ := c.entriesIn(args[0])
		return c.listOf(keys)
	})
	mayFail("maps", "values", 1, func(c *call, args []*value) *value {
		_, values := c.entriesIn(args[0])
		return c.listOf(values)
	})
	mayFail("maps", "to_list", 1, func(c *call, args []*value) *value {
		if !args[0].only(kMap) { // an iterator
			return c.listOf(c.join(c.pairsIn(args[0]), c.restrict(c.scramble(c.restrict(args[0], ^kMap)), kTuple)))
		}
		return c.listOf(c.pairsIn(args[0]))
	})
	mayFail("maps", "from_list", 1, func(c *call, args []*value) *value { return c.fromPairs(c.elementsOf(args[0])) })
	mayFail("maps", "from_keys", 2, func(c *call, args []*value) *value { return c.mapOf(c.elementsOf(args[0]), args[1]) })
	mayFail("erts_internal", "map_next", 3, mapNext)
}
