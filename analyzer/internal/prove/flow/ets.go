package flow

import "rebar3_soter/analyzer/internal/prove/value"

func insert(c *call, t *table) {
	listed, _ := c.d.Elements(c.args[1])
	c.a.tables.put(t, c.d.Restrict(c.args[1], value.Tuples))
	c.a.tables.put(t, c.d.Restrict(listed, value.Tuples))
	c.returns(c.d.True)
}

// under lists the objects that may have the key.
func (c *call) under(t *table, key *value.V) []*value.V {
	var found []*value.V
	c.a.tables.noteKeys(t, key)
	for _, object := range value.Alternatives(c.a.tables.objects(t)) {
		if object.Kind != value.Tuple || c.a.work.holds(&t.keyed) || c.d.Meet(c.a.tables.keysOf(t, object), key) != nil {
			found = append(found, object)
		}
	}
	return found
}

func lookup(c *call, t *table) {
	c.returns(c.d.Nil)
	found := c.under(t, c.args[1])
	if c.a.work.holds(&t.bag) {
		c.returns(c.d.NonEmptyList(c.d.JoinAll(found)))
		return
	}
	for _, object := range found {
		c.returns(c.d.Cons(object, c.d.Nil))
	}
}

func lookupElement(c *call, t *table) {
	var fields *value.V
	for _, object := range c.under(t, c.args[1]) {
		field, _ := elementOf(c.d, object, c.args[2])
		c.returns(field)
		fields = c.d.Join(fields, field)
	}
	if c.a.work.holds(&t.bag) {
		c.returns(c.d.NonEmptyList(fields))
	}
	if len(c.args) == 4 {
		c.returns(c.args[3])
	}
}

func updateCounter(c *call, t *table) {
	d := c.d
	found := c.under(t, c.args[1])
	if len(c.args) == 4 {
		c.a.tables.put(t, d.Restrict(d.Scramble(c.args[1], c.args[3]), value.Tuples))
	}
	for _, object := range found {
		if object.Kind != value.Tuple {
			c.a.tables.put(t, d.Restrict(d.Scramble(object), value.Tuples))
			continue
		}
		fields := append([]*value.V(nil), object.Sub...)
		for i, f := range fields {
			if f.May(value.Ints) {
				fields[i] = d.Join(f, d.Any(value.Ints))
			}
		}
		c.a.tables.put(t, d.Tuple(fields...))
	}
	if c.args[2].May(value.Lists) {
		c.returns(d.ListOf(d.Any(value.Ints)))
	}
	if c.args[2].May(value.Ints | value.Tuples) {
		c.returns(d.Any(value.Ints))
	}
}

// selectKnown runs a function that selects objects, and says whether its pattern is known well enough.
func selectKnown(c *call, t *table, function string) bool {
	test := selectionOf(c.d, function, c.args[1])
	if test == nil || c.a.work.holds(&t.keyed) {
		return false
	}
	var all *value.V
	for _, object := range value.Alternatives(c.a.tables.objects(t)) {
		result, _ := test(object)
		all = c.d.Join(all, result)
	}
	c.returns(c.d.ListOf(all))
	return true
}

// someKey runs a function that steps through the keys.
func someKey(c *call, t *table) {
	if c.a.work.holds(&t.keyed) {
		c.returns(scrambled(c, t))
		return
	}
	c.returns(c.a.tables.keysOf(t, c.a.tables.objects(t)))
	c.returns(c.d.Atom("$end_of_table"))
}

// scrambled covers whatever can be made of the table and the other arguments.
func scrambled(c *call, t *table) *value.V {
	return c.d.Scramble(append([]*value.V{c.a.tables.objects(t)}, c.args...)...)
}

// resume goes on with a continuation, whose table is known only by its parts.
func resume(c *call) {
	c.badarg()
	c.returns(c.d.Atom("$end_of_table"))
	parts := c.d.Scramble(c.args[0])
	uses, _ := c.a.tables.named(parts)
	for _, use := range uses {
		c.returns(scrambled(c, use.table))
	}
}

func init() {
	define("ets", "new", primitive{shared: newTable}, 2)
	answers := func(result func(*value.Domain) *value.V) func(*call, *table) {
		return func(c *call, _ *table) { c.returns(result(c.d)) }
	}
	done := answers(func(d *value.Domain) *value.V { return d.True })
	count := answers(func(d *value.Domain) *value.V { return d.Range(0, value.PosInf) })
	either := func(c *call, _ *table) {
		c.returns(c.d.True)
		c.returns(c.d.False)
	}
	objects := func(c *call, t *table) { c.returns(c.d.ListOf(c.a.tables.objects(t))) }
	parts := func(c *call, t *table) { c.returns(scrambled(c, t)) }
	partLists := func(c *call, t *table) { c.returns(c.d.ListOf(scrambled(c, t))) }
	onTable("insert", insert, 2)
	onTable("insert_new", func(c *call, t *table) { insert(c, t); c.returns(c.d.False) }, 2)
	onTable("lookup", lookup, 2)
	onTable("take", lookup, 2)
	onTable("lookup_element", lookupElement, 3, 4)
	onTable("member", either, 2)
	onTable("delete", done, 1, 2)
	onTable("delete_object", done, 2)
	onTable("delete_all_objects", done, 1)
	onTable("match_delete", done, 2)
	onTable("safe_fixtable", done, 2)
	onTable("select_delete", count, 2)
	onTable("select_count", count, 2)
	onTable("tab2list", objects, 1)
	onTable("match_object", func(c *call, t *table) {
		if !selectKnown(c, t, "match_object") {
			objects(c, t)
		}
	}, 2)
	onTable("update_counter", updateCounter, 3, 4)
	onTable("update_element", func(c *call, t *table) {
		c.a.tables.put(t, c.d.Restrict(scrambled(c, t), value.Tuples))
		either(c, t)
	}, 3, 4)
	onTable("select_replace", func(c *call, t *table) {
		c.a.tables.put(t, c.d.Restrict(c.d.Scramble(scrambled(c, t), c.hiddenPid()), value.Tuples))
		count(c, t)
	}, 2)
	onTable("first", someKey, 1)
	onTable("last", someKey, 1)
	onTable("next", someKey, 2)
	onTable("prev", someKey, 2)
	onTable("slot", parts, 2)
	onTable("match", func(c *call, t *table) {
		if !selectKnown(c, t, "match") {
			partLists(c, t)
		}
	}, 2)
	onTable("match", parts, 3)
	onTable("match_object", parts, 3)
	for _, name := range []string{"select", "select_reverse"} {
		// A match specification may call self().
		onTable(name, func(c *call, t *table) {
			if !selectKnown(c, t, "select") {
				c.returns(c.d.ListOf(c.d.Scramble(scrambled(c, t), c.hiddenPid())))
			}
		}, 2)
		onTable(name, func(c *call, t *table) { c.returns(c.d.Scramble(scrambled(c, t), c.hiddenPid())) }, 3)
	}
	onTable("info", func(c *call, _ *table) {
		if len(c.args) == 2 && (c.args[1].Is("size") || c.args[1].Is("memory")) {
			c.returns(c.d.Join(c.d.Range(0, value.PosInf), c.d.Atom("undefined")))
		} else {
			c.returns(c.d.Anything(value.Hidden))
		}
	}, 1, 2)
	define("ets", "whereis", primitive{pure: func(c *call) {
		uses, _ := c.a.tables.named(c.args[0])
		for _, use := range uses {
			c.a.outside.because(c.name, func() { c.a.tables.share(use.table) })
		}
		c.badarg()
		c.returns(c.d.Join(c.d.Any(value.Refs), c.d.Atom("undefined")))
	}}, 1)
	for _, name := range []string{"match", "match_object", "select", "select_reverse"} {
		define("ets", name, primitive{pure: resume}, 1)
	}
}

// hiddenPid stands for self() if the second argument may hold the atom self.
func (c *call) hiddenPid() *value.V {
	if c.d.Meet(c.d.Atom("self"), c.d.JoinAll(c.d.Leaves(c.args[1]))) == nil && c.args[1].Single() {
		return nil
	}
	return c.d.Pid(value.Hidden, false)
}
