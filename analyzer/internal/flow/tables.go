package flow

import (
	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/analyzer/internal/precision"
	"rebar3_soter/analyzer/internal/value"
	"rebar3_soter/term"
)

// A table covers all that is ever put in the ETS tables of one class or name. A
// read may find any of that, or nothing, and any call may fail as the table may
// be gone.
type table struct {
	objects store
	// shared says that the outside world may read and write it.
	shared flag
	// bag says that a key may have several objects; keyed that the key may not
	// be the first element, or is compared with ==.
	bag, keyed flag
	cells
}

type tables struct {
	// outsideTable stands for all the tables that the program has not made.
	outsideTable *table
	// terms holds the keys and values of persistent_term, as pairs.
	terms          *table
	cellPrimitives map[ir.MFA]*primitive
}

func newTables() tables {
	return tables{outsideTable: &table{}, terms: &table{}, cellPrimitives: map[ir.MFA]*primitive{}}
}

func (a *analysis) shareTable(t *table) {
	if a.set(&t.shared) {
		a.set(&t.bag)
		a.set(&t.keyed)
		a.escape(t.objects.value)
	}
}

func (a *analysis) put(t *table, object *value.V) {
	if object == nil {
		return
	}
	if t.shared.on {
		a.escape(object)
	} else {
		t.objects.add(a, object, a.rootSlot(objectSlot))
	}
}

func (a *analysis) objects(t *table) *value.V {
	if a.holds(&t.shared) {
		return a.d.Any(value.Tuples) // which covers what the program has put there, as that has escaped
	}
	return t.objects.get(a)
}

// tablesOf lists the tables that a value may name. One from outside is shared.
func (a *analysis) tablesOf(v *value.V) []*table {
	var found []*table
	foreign := func() {
		a.shareTable(a.outsideTable)
		found = append(found, a.outsideTable)
	}
	for _, id := range a.d.Cases(a.d.Restrict(v, value.Atoms|value.Refs)) {
		switch text, known := id.AtomName(); {
		case known:
			found = append(found, a.name(nameKey{text, true}).table)
		case id.Kind != value.Ref:
			for _, n := range a.allNames.all(a) {
				if n.isTable {
					found = append(found, n.table)
				}
			}
			foreign()
		case id.Class.Foreign():
			a.use(id)
			foreign()
		case a.classOf(id).table != nil:
			found = append(found, a.classOf(id).table)
		}
	}
	return found
}

func newTable(e *effect) {
	a := e.w.a
	opts, known := options(e.args[1])
	var kind tableKind
	odd := false
	for _, o := range opts {
		switch name := optionName(o); name {
		case "named_table":
			kind.named = true
		case "bag", "duplicate_bag":
			kind.bag = true
		case "keypos", "ordered_set":
			kind.keyed, odd = true, odd || name == "keypos"
		case "heir":
			known = known && len(o.Sub) == 2 && o.Sub[1].Is("none")
		case "public", "protected", "private":
			kind.access = name
		case "read_concurrency", "write_concurrency":
			odd = odd || len(o.Sub) != 2 || !o.Sub[1].Is("true") && !o.Sub[1].Is("false")
		default:
			odd = odd || name != "set"
		}
	}
	text, fixed := e.args[0].AtomName()
	if !known || kind.named && !fixed {
		e.unknown()
		return
	}
	if odd || !e.args[0].Only(value.Atoms) {
		e.badarg()
	}
	for _, ref := range e.references(a.number(kind), a.number(text), a.number(e.class)) {
		if ref.fresh {
			a.createTable(ref.Class, e.class, text, kind)
		}
		made := ref.step.and(Step{Give: places(a.counter(tableMade, ref.Class))})
		switch t := ref.table; {
		case !kind.named:
			e.after(made).returns(ref.value(a, false))
		case !a.Precision.Cells || a.holds(&t.shared):
			e.after(made).returns(e.args[0])
			e.badarg()
		default:
			e.after(made.and(Step{Take: places(a.unmade(text))})).returns(e.args[0])
			for _, earlier := range t.creations.all(a) {
				before := Step{Read: places(a.counter(tableMade, earlier.ref))}
				e.after(made.and(before)).returns(e.args[0])
				e.after(before).badarg()
			}
		}
	}
}

func (a *analysis) unmade(name string) *Place {
	p, _ := a.place(placeKey{Kind: tableUnmade, name: name})
	return p
}

type tableKind struct {
	named, bag, keyed bool
	access            string
}

func (a *analysis) createTable(ref, owner *Class, name string, kind tableKind) {
	t := &table{}
	if kind.named {
		n := a.name(nameKey{name, true})
		a.claim(n)
		t = n.table
	}
	if ref.table = t; ref.escaped.on && !kind.named {
		a.shareTable(t)
	}
	if kind.bag {
		a.set(&t.bag)
	}
	if kind.keyed {
		a.set(&t.keyed)
	}
	if len(t.creations.items) > 0 || !ref.Unique {
		a.set(&t.several)
	}
	t.creations.add(a, tableCreation{ref, owner, name, kind})
}

// onTable defines a function of ets whose first argument is a table.
func onTable(name string, run func(c *call, t *table), arities ...int) {
	define("ets", name, primitive{pure: func(c *call) {
		if c.a.Precision.Cells && len(c.args) > 1 && cellOperations[name] != nil {
			c.leave(callee{prim: c.a.cellPrimitive(c.name, run), args: c.args})
			return
		}
		c.badarg()
		for _, t := range c.a.tablesOf(c.args[0]) {
			c.roughly(t, run)
		}
	}}, arities...)
}

// roughly runs a function of ets without regard to the table's present content.
func (c *call) roughly(t *table, run func(c *call, t *table)) {
	c.a.doubt(precision.Doubt{Unknown: ir.MFA{Module: "ets"}})
	c.a.unsettle(t, c.name, c.args)
	run(c, t)
}

func insert(c *call, t *table) {
	listed, _ := c.d.Elements(c.args[1])
	c.a.put(t, c.d.Restrict(c.args[1], value.Tuples))
	c.a.put(t, c.d.Restrict(listed, value.Tuples))
	c.returns(c.d.True)
}

// under lists the objects that may have the key.
func (c *call) under(t *table, key *value.V) []*value.V {
	var found []*value.V
	for _, object := range value.Alternatives(c.a.objects(t)) {
		if object.Kind != value.Tuple || c.a.holds(&t.keyed) || len(object.Sub) > 0 && c.d.Meet(object.Sub[0], key) != nil {
			found = append(found, object)
		}
	}
	return found
}

func lookup(c *call, t *table) {
	c.returns(c.d.Nil)
	found := c.under(t, c.args[1])
	if c.a.holds(&t.bag) {
		c.returns(c.d.NonEmptyList(c.d.JoinAll(found)))
		return
	}
	for _, object := range found {
		c.returns(c.d.Cons(object, c.d.Nil))
	}
}

func lookupElement(c *call, t *table) {
	for _, object := range c.under(t, c.args[1]) {
		field, _ := elementOf(c.d, object, c.args[2])
		if c.returns(field); c.a.holds(&t.bag) {
			c.returns(c.d.NonEmptyList(field))
		}
	}
	if len(c.args) == 4 {
		c.returns(c.args[3])
	}
}

func updateCounter(c *call, t *table) {
	d := c.d
	found := c.under(t, c.args[1])
	if len(c.args) == 4 {
		c.a.put(t, d.Restrict(d.Scramble(c.args[1], c.args[3]), value.Tuples))
	}
	for _, object := range found {
		if object.Kind != value.Tuple {
			c.a.put(t, d.Restrict(d.Scramble(object), value.Tuples))
			continue
		}
		fields := append([]*value.V(nil), object.Sub...)
		for i, f := range fields {
			if f.May(value.Ints) {
				fields[i] = d.Join(f, d.Any(value.Ints))
			}
		}
		c.a.put(t, d.Tuple(fields...))
	}
	if c.args[2].May(value.Lists) {
		c.returns(d.ListOf(d.Any(value.Ints)))
	}
	if c.args[2].May(value.Ints | value.Tuples) {
		c.returns(d.Any(value.Ints))
	}
}

// scrambled covers whatever can be made of the table and the other arguments.
func scrambled(c *call, t *table) *value.V {
	return c.d.Scramble(append([]*value.V{c.a.objects(t)}, c.args...)...)
}

// resume goes on with a continuation, whose table is known only by its parts.
func resume(c *call) {
	c.badarg()
	c.returns(c.d.Atom("$end_of_table"))
	parts := c.d.Scramble(c.args[0])
	for _, t := range c.a.tablesOf(parts) {
		c.returns(scrambled(c, t))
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
	objects := func(c *call, t *table) { c.returns(c.d.ListOf(c.a.objects(t))) }
	parts := func(c *call, t *table) { c.returns(scrambled(c, t)) }
	partLists := func(c *call, t *table) { c.returns(c.d.ListOf(scrambled(c, t))) }
	rewrite := func(then func(*call, *table)) func(*call, *table) {
		return func(c *call, t *table) {
			c.a.put(t, c.d.Restrict(scrambled(c, t), value.Tuples))
			then(c, t)
		}
	}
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
	onTable("match_object", objects, 2)
	onTable("update_counter", updateCounter, 3, 4)
	onTable("update_element", rewrite(either), 3, 4)
	onTable("select_replace", rewrite(count), 2)
	onTable("first", parts, 1)
	onTable("last", parts, 1)
	onTable("next", parts, 2)
	onTable("prev", parts, 2)
	onTable("slot", parts, 2)
	onTable("match", partLists, 2)
	onTable("match", parts, 3)
	onTable("match_object", parts, 3)
	for _, name := range []string{"select", "select_reverse"} {
		// A match specification may call self().
		onTable(name, func(c *call, t *table) { c.returns(c.d.ListOf(c.d.Scramble(scrambled(c, t), c.hiddenPid()))) }, 2)
		onTable(name, func(c *call, t *table) { c.returns(c.d.Scramble(scrambled(c, t), c.hiddenPid())) }, 3)
	}
	define("ets", "info", primitive{pure: func(c *call) {
		c.badarg()
		if len(c.args) == 2 && (c.args[1].Is("size") || c.args[1].Is("memory")) {
			c.returns(c.d.Join(c.d.Range(0, value.PosInf), c.d.Atom("undefined")))
		} else {
			c.returns(c.d.Anything(value.Hidden))
		}
	}}, 1, 2)
	define("ets", "whereis", primitive{pure: func(c *call) {
		for _, t := range c.a.tablesOf(c.args[0]) {
			c.a.because(c.name, func() { c.a.shareTable(t) })
		}
		c.badarg()
		c.returns(c.d.Join(c.d.Any(value.Refs), c.d.Atom("undefined")))
	}}, 1)
	for _, name := range []string{"match", "match_object", "select", "select_reverse"} {
		define("ets", name, primitive{pure: resume}, 1)
	}
	definePersistentTerm()
}

// hiddenPid stands for self() if the second argument may hold the atom self.
func (c *call) hiddenPid() *value.V {
	if c.d.Meet(c.d.Atom("self"), c.d.JoinAll(c.d.Leaves(c.args[1]))) == nil && c.args[1].Single() {
		return nil
	}
	return c.d.Pid(value.Hidden, false)
}

// termName is the name under which the program claims a key of persistent_term.
func termName(key term.Term) nameKey { return nameKey{"persistent_term " + term.Format(key), true} }

// definePersistentTerm treats the terms as one table. Under a key that the
// program never puts, the outside may have left anything.
func definePersistentTerm() {
	terms := func(c *call) *table {
		if c.a.holds(&c.a.namesShared) {
			c.a.shareTable(c.a.terms)
		}
		return c.a.terms
	}
	define("persistent_term", "put", primitive{pure: func(c *call) {
		if key, known := value.Concrete(c.args[0]); known {
			c.a.claim(c.a.name(termName(key)))
		}
		c.a.put(terms(c), c.d.Tuple(c.args...))
		c.returns(c.d.Atom("ok"))
	}}, 2)
	define("persistent_term", "get", primitive{pure: func(c *call) {
		c.a.doubt(precision.Doubt{Unknown: c.name})
		if len(c.args) == 0 {
			c.returns(c.d.ListOf(c.d.Join(c.a.objects(terms(c)), c.d.Tuple(c.d.Top, c.d.Top))))
			return
		}
		for _, pair := range c.under(terms(c), c.args[0]) {
			stored, _ := elementOf(c.d, pair, c.d.Integer(2))
			c.returns(stored)
		}
		if len(c.args) == 2 {
			c.returns(c.args[1])
		} else {
			c.badarg()
		}
		if key, known := value.Concrete(c.args[0]); !known || c.a.holds(&c.a.name(termName(key)).shared) {
			c.returns(c.d.Top)
		}
	}}, 0, 1, 2)
	define("persistent_term", "erase", primitive{pure: func(c *call) { c.returns(c.d.Join(c.d.True, c.d.False)) }}, 1)
}
