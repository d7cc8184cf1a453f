package effects

import "slices"

// A table holds all that is ever written to some ETS tables. A read may find any of
// that or nothing, and any call may fail.
type table struct {
	ref             leaf
	objects, keypos cell
	// shared says that the outside may write to it.
	shared, bag flag
	// isMade says that the program has been found to make it.
	isMade bool
}

func (a *analysis) newTable() *table {
	t := &table{}
	t.ref = a.newLeaf(refSort, &meaning{ref: &reference{table: t}})
	a.noteHandle(t.ref)
	return t
}

func (a *analysis) objects(t *table) *value {
	if a.holds(&t.shared) {
		return a.join(a.read(&t.objects), a.restrict(a.outside, kTuple))
	} else if a.holds(&a.of(t.ref).lent) {
		return a.join(a.read(&t.objects), a.restrict(a.alien(a.foreign.inner), kTuple))
	}
	return a.read(&t.objects)
}

func (a *analysis) insert(t *table, objects *value) {
	a.store(&t.objects, a.hand(a.restrict(objects, kTuple), stranger))
}

func (a *analysis) positions(t *table) *value { return a.join(a.read(&t.keypos), a.exactly(1)) }

// tablesOf lists the tables that v may stand for.
func (a *analysis) tablesOf(v *value) (tables []*table) {
	v = a.use(v, kRefs)
	if v.may(kAtoms) {
		if a.unnamedTable == nil {
			a.unnamedTable = a.newTable()
			a.always(nil, func(c *call) {
				if c.holds(&c.world.toldAll) {
					c.escapeLeaf(c.unnamedTable.ref)
				}
			})
		}
		if a.holds(&a.computedTables) && (v.kinds&kAtoms != 0 || slices.ContainsFunc(a.names(v), func(text string) bool {
			return a.mayBeComputed(a.nameOf(tableNames, text))
		})) {
			tables = append(tables, a.unnamedTable)
		}
	}
	if v.kinds&(kAtoms|kRefs) != 0 && v.kinds&kOutsideRef == 0 && a.trusts() {
		if a.foreignTable == nil {
			a.foreignTable = a.newTable()
			a.lendLeaf(a.foreignTable.ref)
		}
		tables = append(tables, a.foreignTable)
	} else if v.kinds&(kAtoms|kRefs) != 0 {
		if a.outsideTable == nil {
			a.outsideTable = a.newTable()
			a.escapeLeaf(a.outsideTable.ref)
		}
		tables = append(tables, a.outsideTable)
	}
	if v.kinds&kAtoms != 0 {
		v = a.join(v, a.read(&a.namedTables))
	}
	for _, l := range v.leaves {
		// The atom that stands for no table is not left to the outside.
		if text, isAtom := a.name(l); isAtom && (text != "undefined" || a.holds(&a.undefinedTable)) {
			tables = append(tables, a.nameOf(tableNames, text).table)
		} else if l.sort() == refSort && a.of(l).ref.table != nil {
			tables = append(tables, a.of(l).ref.table)
		}
	}
	return tables
}

func createTable(c *call) {
	c.badarg()
	names, options := c.restrict(c.args[0], kAtoms), c.args[1]
	if names == nil {
		return
	}
	var made *value
	var tables []*table
	named, surely := c.option(options, "named_table")
	if !surely {
		t := c.tables[c.place()]
		if t == nil {
			t = c.newTable()
			c.tables[c.place()] = t
		}
		made, tables = c.leaf(t.ref), append(tables, t)
	}
	if named != nil {
		made, tables = c.join(made, names), append(tables, c.claimTables(names)...)
	}
	for _, t := range tables {
		t.isMade = true
		if elems := c.elementsOf(options); c.hasAtom(elems, "bag") || c.hasAtom(elems, "duplicate_bag") {
			c.set(&t.bag)
		}
		if keypos, _ := c.option(options, "keypos"); keypos != nil {
			position, _ := c.field(keypos, c.exactly(2))
			c.store(&t.keypos, c.restrict(position, kInt))
		}
	}
	c.bequeath(made, options)
	c.returns(made)
}

func (c *call) claimTables(names *value) (tables []*table) {
	if names.kinds != 0 {
		c.tablesOf(c.any(names.kinds))
		c.set(&c.computedTables)
		if tables = append(tables, c.unnamedTable); names.kinds&kComputed != 0 && !c.trusts() {
			c.escapeLeaf(c.unnamedTable.ref)
		}
	}
	for _, text := range c.names(names) {
		n := c.nameOf(tableNames, text)
		if n.claimed = true; text == "undefined" {
			c.set(&c.undefinedTable)
		}
		c.store(&c.constantNames, c.atom(text))
		c.store(&c.namedTables, c.leaf(n.table.ref))
		tables = append(tables, n.table)
	}
	return tables
}

// bequeath tells the heir that some options name of a table.
func (c *call) bequeath(table, options *value) {
	if heirs, _ := c.option(options, "heir"); heirs != nil {
		heir, _ := c.field(heirs, c.exactly(2))
		gift, _ := c.field(heirs, c.exactly(3))
		c.transfer(table, heir, gift)
	}
}

func (c *call) transfer(table, to, gift *value) {
	if to = c.use(c.restrict(to, kPids), kPids); to == nil || gift == nil {
		return
	}
	// A table is known to its heir by its name if it has one, and it may come from any owner.
	for _, t := range c.tablesOf(table) {
		table = c.join(table, c.leaf(t.ref))
	}
	if table.may(kRefs) && c.name.Name != "new" {
		table = c.join(table, c.any(kAtom))
	}
	message := c.tuple(c.atom("ETS-TRANSFER"), table, c.restrict(c.pry(), kPids), c.hand(gift, stranger))
	c.reach(to, c.tuple(message, c.self()))
	for _, class := range c.classesIn(to) {
		c.post(class, 0, message)
	}
}

// onTable defines a function of ets whose first argument is a table.
func onTable(name string, run func(*call, *table), arities ...int) {
	effect("ets", name, func(c *call) {
		c.badarg()
		for _, t := range c.tablesOf(c.args[0]) {
			run(c, t)
		}
	}, arities...)
}

func (c *call) found(t *table) *value { return c.keyed(c.objects(t), c.positions(t), c.args[1]) }

func lookupElement(c *call, t *table) {
	if objects := c.found(t); objects != nil {
		field, _ := c.field(objects, c.args[2])
		if c.returns(field); c.holds(&t.bag) || c.holds(&t.shared) {
			c.returns(c.nonEmpty(field, c.empty))
		}
	}
	if len(c.args) == 4 {
		c.returns(c.args[3])
	}
}

// withDefault writes the default object of an update, under the key that is updated.
func (c *call) withDefault(t *table) {
	if len(c.args) == 4 {
		c.insert(t, c.setField(c.args[3], c.positions(t), c.args[1]))
	}
}

func updateCounter(c *call, t *table) {
	c.withDefault(t)
	if objects := c.found(t); objects != nil {
		counted := c.union(objects.kinds, nil, c.mapParts(objects.shapes, func(part *value) *value {
			if part.may(kInt) {
				return c.join(part, c.integer)
			}
			return part
		}), c.join(objects.inner, c.integer))
		c.noteBuilt(counted)
		c.noteChanged(objects, 0, c.integer)
		c.insert(t, counted)
	}
	if c.args[2].may(kLists) {
		c.returns(c.listOf(c.integer))
	}
	if c.args[2].may(kInt | kTuple) {
		c.returns(c.integer)
	}
}

func updateElement(c *call, t *table) {
	c.withDefault(t)
	changes := c.restrict(c.join(c.args[2], c.elementsOf(c.args[2])), kTuple)
	if objects := c.found(t); objects != nil && changes != nil {
		positions, _ := c.field(changes, c.exactly(1))
		if x, _ := c.field(changes, c.exactly(2)); x != nil {
			c.insert(t, c.setField(objects, positions, x))
		}
	}
	c.returns(c.boolean)
}

// selected covers all that a match specification can make of a table, with a continuation.
func (c *call) selected(t *table) *value { return c.selectedFrom(c.objects(t)) }

func (c *call) selectedFrom(objects *value) *value {
	parts := c.joinAll(c.scramble(objects, c.args[1], c.boolean, c.atom("EXIT"), c.atom("$end_of_table")), c.madeOf(c.any(kPlain)))
	if c.hasAtom(c.flatten(c.args[1]), "self") {
		parts = c.scramble(parts, c.self())
	}
	if c.hasAtom(c.flatten(c.args[1]), "node") {
		parts = c.join(parts, c.data)
	}
	c.buildAny(c.builtTags(c.args[1]), parts)
	return parts
}

func key(c *call, t *table) {
	if c.returns(c.atom("$end_of_table")); c.objects(t) != nil {
		keys, _ := c.field(c.objects(t), c.positions(t))
		c.returns(keys)
	}
}

func init() {
	effect("ets", "new", createTable, 2)
	answer := func(v func(*domain) *value) func(*call, *table) {
		return func(c *call, _ *table) { c.returns(v(c.domain)) }
	}
	either := answer(func(d *domain) *value { return d.boolean })
	number := answer(func(d *domain) *value { return d.integer })
	done := answer(func(d *domain) *value { return d.yes })
	write := func(c *call, t *table) { c.insert(t, c.join(c.args[1], c.elementsOf(c.args[1]))) }
	onTable("insert", func(c *call, t *table) { write(c, t); done(c, t) }, 2)
	onTable("insert_new", func(c *call, t *table) { write(c, t); either(c, t) }, 2)
	for _, name := range []string{"lookup", "take"} {
		onTable(name, func(c *call, t *table) { c.returns(c.listOf(c.found(t))) }, 2)
	}
	onTable("lookup_element", lookupElement, 3, 4)
	onTable("member", either, 2)
	onTable("delete", done, 1, 2)
	onTable("delete_all_objects", done, 1)
	for _, name := range []string{"delete_object", "match_delete", "safe_fixtable"} {
		onTable(name, done, 2)
	}
	onTable("select_delete", number, 2)
	onTable("select_count", number, 2)
	objects := func(c *call, t *table) { c.returns(c.listOf(c.objects(t))) }
	onTable("tab2list", objects, 1)
	onTable("match_object", func(c *call, t *table) { c.returns(c.listOf(c.fitting(c.args[1], c.objects(t)))) }, 2)
	onTable("slot", func(c *call, t *table) { objects(c, t); c.returns(c.atom("$end_of_table")) }, 2)
	onTable("update_counter", updateCounter, 3, 4)
	onTable("update_element", updateElement, 3, 4)
	onTable("select_replace", func(c *call, t *table) { c.insert(t, c.selected(t)); number(c, t) }, 2)
	onTable("first", key, 1)
	onTable("last", key, 1)
	onTable("next", key, 2)
	onTable("prev", key, 2)
	onTable("match", func(c *call, t *table) { c.returns(c.listOf(c.matched(t))) }, 2)
	for _, name := range []string{"select", "select_reverse"} {
		onTable(name, func(c *call, t *table) { c.returns(c.listOf(c.specified(t))) }, 2)
	}
	mayFail("ets", "match_spec_compile", 1, func(c *call, args []*value) *value { return c.scramble(args[0], c.any(kForeignRef)) })
	mayFail("ets", "is_compiled_ms", 1, func(c *call, _ []*value) *value { return c.boolean })
	mayFail("ets", "match_spec_run_r", 3, func(c *call, args []*value) *value { return c.selectedFrom(c.joinAll(args...)) })
	for _, name := range []string{"match", "match_object", "select", "select_reverse"} {
		// A continuation covers all that is still to come.
		onTable(name, func(c *call, t *table) { c.returns(c.join(c.selected(t), c.scramble(c.leaf(t.ref), c.args[0]))) }, 3)
		pure("ets", name, func(c *call) {
			c.badarg()
			c.returns(c.scramble(c.args[0], c.atom("$end_of_table")))
		}, 1)
	}
	onTable("whereis", func(c *call, t *table) { c.returns(c.join(c.leaf(t.ref), c.atom("undefined"))) }, 1)
	onTable("give_away", func(c *call, t *table) { c.transfer(c.args[0], c.args[1], c.args[2]); done(c, t) }, 3)
	onTable("setopts", func(c *call, t *table) { c.bequeath(c.args[0], c.join(c.args[1], c.list(c.args[1]))); done(c, t) }, 2)
	effect("ets", "info", tableInfo, 1, 2)
	effect("persistent_term", "put", putTerm, 2)
	effect("persistent_term", "get", getTerm, 0, 1, 2)
	pure("persistent_term", "erase", func(c *call) { c.returns(c.boolean) }, 1)
}

// termNames returns the names under which the program claims some keys of
// persistent_term: an atom, or the tag of a tuple. It says whether there are other keys.
func (c *call) termNames(keys *value) (names []*name, others bool) {
	for _, one := range c.alternatives(keys) {
		tag := one.sole()
		if s := one.soleShape(); s != nil && s.kind() == kTuple {
			tag = s.tag()
		}
		if text, isAtom := c.domain.name(tag); isAtom {
			names = append(names, c.nameOf(termKeys, text))
		} else {
			others = true
		}
	}
	return names, others
}

func putTerm(c *call) {
	names, _ := c.termNames(c.args[0])
	for _, n := range names {
		n.claimed = true
	}
	if c.store(&c.terms, c.hand(c.tuple(c.args...), stranger)); c.holds(&c.world.toldAll) {
		c.escape(c.tuple(c.args...))
	}
	c.returns(c.atom("ok"))
}

// getTerm finds anything of the outside's under a key that the program never puts.
func getTerm(c *call) {
	if len(c.args) == 0 {
		c.returns(c.listOf(c.join(c.read(&c.terms), c.tuple(c.outside, c.outside))))
		return
	}
	if pairs := c.keyed(c.read(&c.terms), c.exactly(1), c.args[0]); pairs != nil {
		stored, _ := c.field(pairs, c.exactly(2))
		c.returns(stored)
	}
	names, others := c.termNames(c.args[0])
	for _, n := range names {
		others = c.holds(&n.ceded) || others
	}
	if c.holds(&c.world.toldAll) || others && !c.trusts() {
		c.returns(c.outside)
	} else if others { // the rest of the release has put it
		c.lendHere(nil)
		c.returns(c.madeOutside())
	}
	if len(c.args) == 2 {
		c.returns(c.args[1])
	} else {
		c.badarg()
	}
}

func tableInfo(c *call) {
	c.badarg()
	item, _ := c.domain.name(c.args[len(c.args)-1].sole())
	switch {
	case len(c.args) == 2 && (item == "size" || item == "memory" || item == "keypos"):
		c.returns(c.join(c.integer, c.atom("undefined")))
	case len(c.args) == 2 && (item == "name" || item == "type" || item == "protection" || item == "named_table"):
		c.returns(c.any(kAtom))
	default:
		c.returns(c.pry())
	}
}
