package flow

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A table covers all that is ever put in the ETS tables of one class or name. A
// read may find any of that, or nothing, and any call may fail as the table may be
// gone. With precision.Map.Rows more is followed: see lifetime.go, rows.go and copies.go.
type table struct {
	objects store
	// shared says that the outside world may read and write it.
	shared flag
	// bag says that a key may have several objects; keyed that it is not known which
	// element is the key, or that keys which differ may be taken for one.
	bag, keyed flag
	creations  growingList[tableCreation]
	// slot is that of the owner's copy.
	slot *precision.Slot
	// visited says that a process which may not be the owner uses the table, and
	// contested that it writes to it.
	visited, contested flag
	// array is set if the table stands for an array of atomics.
	array array
	lifetime
	rows
}

type tableKind struct {
	named, bag, ordered bool
	keypos              int
	access              string
}

type tableCreation struct {
	// ref is the class of the table's identifier.
	ref, owner *Class
	name       string
	tableKind
}

type tables struct {
	variables map[string]*variableKind
	// outsideTable stands for all the tables that the program has not made.
	outsideTable *table
	// terms holds the keys and values of persistent_term, as pairs.
	terms    *table
	heldSets map[heldTables]*heldTables
	// countsInRows says that a row has been raised by one.
	countsInRows bool
}

func newTables() tables {
	return tables{variables: map[string]*variableKind{}, outsideTable: &table{}, terms: &table{}, heldSets: map[heldTables]*heldTables{}}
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
		a.noteKeys(t, a.keysOf(t, object))
		t.objects.add(a, object, a.rootSlot(objectSlot))
	}
}

// kindOf returns the options that a table was first created with.
func (a *analysis) kindOf(t *table) tableKind {
	if all := t.creations.all(a); len(all) > 0 {
		return all[0].tableKind
	}
	return tableKind{keypos: 1}
}

// keysOf covers the keys of some objects.
func (a *analysis) keysOf(t *table, objects *value.V) (keys *value.V) {
	for _, object := range value.Alternatives(a.d.Restrict(objects, value.Tuples)) {
		key, _ := elementOf(a.d, object, a.d.Integer(a.kindOf(t).keypos))
		keys = a.d.Join(keys, key)
	}
	return keys
}

// noteKeys is told of the keys that are used with a table. An ordered set takes 1.0 for 1.
func (a *analysis) noteKeys(t *table, keys *value.V) {
	if keys.Holds(value.Floats) && a.kindOf(t).ordered {
		a.set(&t.keyed)
	}
}

func (a *analysis) objects(t *table) *value.V {
	if a.holds(&t.shared) {
		return a.d.Any(value.Tuples) // which covers what the program has put there, as that has escaped
	}
	return t.objects.get(a)
}

// A tableUse is a table, and the piece of a value that names it.
type tableUse struct {
	*table
	id *value.V
}

// tablesOf lists the tables that a value may name, and says whether it may be no
// identifier at all. A table from outside is shared.
func (a *analysis) tablesOf(v *value.V) (found []tableUse, invalid bool) {
	for _, id := range a.d.Cases(v) {
		switch text, known := id.AtomName(); {
		case known:
			found = append(found, tableUse{a.name(nameKey{text, true}).table, id})
			continue
		case id.May(value.Atoms):
			for _, n := range a.allNames.all(a) {
				if n.isTable {
					found = append(found, tableUse{n.table, a.d.Atom(n.name)})
				}
			}
		case id.Kind == value.Ref && id.Class.Foreign():
			a.use(id)
		case id.Kind == value.Ref && a.classOf(id).table != nil:
			found = append(found, tableUse{a.classOf(id).table, id})
			continue
		default:
			invalid = true
			continue
		}
		a.shareTable(a.outsideTable)
		found = append(found, tableUse{a.outsideTable, id})
	}
	return found, invalid
}

func newTable(e *effect) {
	withOptions(e, e.args[1], builtin.ParseTableOptions, func(o builtin.TableOptions, _ *value.V) {
		e.newTable(tableKind{
			named: o.Named, bag: o.Type == "bag" || o.Type == "duplicate_bag", ordered: o.Type == "ordered_set",
			keypos: o.Keypos, access: string(o.Protection),
		})
	}, e.unknown)
}

func (e *effect) newTable(kind tableKind) {
	a := e.w.a
	text, fixed := e.args[0].AtomName()
	if kind.named && !fixed {
		e.unknown()
		return
	}
	if !e.args[0].Only(value.Atoms) {
		e.badarg()
	}
	for _, ref := range e.references(a.number(kind), a.number(text), a.number(e.class)) {
		if ref.fresh {
			a.createTable(tableCreation{ref.Class, e.class, text, kind})
		}
		made, done := ref.step.and(Step{Give: places(a.counter(tableMade, ref.Class))}), e.fork()
		if a.Precision.Rows {
			// The identifiers that the process holds are now those of older tables.
			done.state = a.disown(done.state, ref.Class)
			done.copies = &copies{ref.table, a.d.MapOf(nil, nil), done.copies.without(ref.table)}
		}
		if kind.named {
			e.takeTableName(ref.table, done, made)
		} else {
			done.after(made).returns(a.d.Ref(ref.Class.Class, a.Precision.Rows))
		}
	}
}

func (a *analysis) createTable(c tableCreation) {
	t := &table{}
	if c.named {
		n := a.name(nameKey{c.name, true})
		a.claim(n)
		t = n.table
	}
	if c.ref.table = t; c.ref.escaped.on && !c.named {
		a.shareTable(t)
	}
	if c.bag {
		a.set(&t.bag)
	}
	t.slot = a.rootSlot("the rows of the table " + c.name)
	if earlier := t.creations.items; len(earlier) > 0 && (earlier[0].keypos != c.keypos || earlier[0].ordered != c.ordered) {
		a.set(&t.keyed)
	}
	if len(t.creations.items) > 0 || !c.ref.Unique {
		a.set(&t.several)
	}
	t.creations.add(a, c)
}
