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

// tables follows what ETS tables hold, and who owns them.
type tables struct {
	*setting
	work    *worklist
	slots   *slotIndex
	classes *population
	places  *placeSet
	names   *registry
	outside *outside

	// foreign stands for all the tables that the program has not made.
	foreign *table
	// terms holds the keys and values of persistent_term, as pairs.
	terms    *table
	heldSets map[heldTables]*heldTables
	// countsInRows says that a row has been raised by one.
	countsInRows bool
}

func (ts *tables) share(t *table) {
	if ts.work.set(&t.shared) {
		ts.work.set(&t.bag)
		ts.work.set(&t.keyed)
		ts.outside.escape(t.objects.value)
	}
}

func (ts *tables) put(t *table, object *value.V) {
	if object == nil {
		return
	}
	if ts.work.hide(object); t.shared.on {
		ts.outside.escape(object)
	} else {
		ts.noteKeys(t, ts.keysOf(t, object))
		t.objects.add(ts.work, object, ts.slots.root(objectSlot))
	}
}

// kindOf returns the options that a table was first created with.
func (ts *tables) kindOf(t *table) tableKind {
	if all := t.creations.all(ts.work); len(all) > 0 {
		return all[0].tableKind
	}
	return tableKind{keypos: 1}
}

// keysOf covers the keys of some objects.
func (ts *tables) keysOf(t *table, objects *value.V) (keys *value.V) {
	for _, object := range value.Alternatives(ts.d.Restrict(objects, value.Tuples)) {
		key, _ := elementOf(ts.d, object, ts.d.Integer(ts.kindOf(t).keypos))
		keys = ts.d.Join(keys, key)
	}
	return keys
}

// noteKeys is told of the keys that are used with a table. An ordered set takes 1.0 for 1.
func (ts *tables) noteKeys(t *table, keys *value.V) {
	if keys.Holds(value.Floats) && ts.kindOf(t).ordered {
		ts.work.set(&t.keyed)
	}
}

func (ts *tables) objects(t *table) *value.V {
	if ts.work.holds(&t.shared) {
		return ts.d.Any(value.Tuples) // which covers what the program has put there, as that has escaped
	}
	return t.objects.get(ts.work)
}

// A tableUse is a table, and the piece of a value that names it.
type tableUse struct {
	*table
	id *value.V
}

// named lists the tables that a value may name, and says whether it may be no
// identifier at all. A table from outside is shared.
func (ts *tables) named(v *value.V) (found []tableUse, invalid bool) {
	for _, id := range ts.d.Cases(v) {
		switch text, known := id.AtomName(); {
		case known:
			found = append(found, tableUse{ts.names.get(nameKey{text, true}).table, id})
			continue
		case id.May(value.Atoms):
			for _, n := range ts.names.all.all(ts.work) {
				if n.isTable {
					found = append(found, tableUse{n.table, ts.d.Atom(n.name)})
				}
			}
		case id.Kind == value.Ref && id.Class.Foreign():
			ts.outside.use(id)
		case id.Kind == value.Ref && ts.classes.of(id).table != nil:
			found = append(found, tableUse{ts.classes.of(id).table, id})
			continue
		default:
			invalid = true
			continue
		}
		ts.share(ts.foreign)
		found = append(found, tableUse{ts.foreign, id})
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
	for _, ref := range e.references(a.slots.number(kind), a.slots.number(text), a.slots.number(e.class)) {
		if ref.fresh {
			a.tables.create(tableCreation{ref.Class, e.class, text, kind})
		}
		made, done := ref.step.and(Step{Give: places(a.places.counter(tableMade, ref.Class))}), e.fork()
		if a.Precision.Rows {
			// The identifiers that the process holds are now those of older tables.
			done.state = a.states.disown(done.state, ref.Class)
			done.copies = &copies{ref.table, a.d.MapOf(nil, nil), done.copies.without(ref.table)}
		}
		if kind.named {
			e.takeTableName(ref.table, done, made)
		} else {
			done.after(made).returns(a.d.Ref(ref.Class.Class, a.Precision.Rows))
		}
	}
}

func (ts *tables) create(c tableCreation) {
	t := &table{}
	if c.named {
		n := ts.names.get(nameKey{c.name, true})
		ts.names.claim(n)
		t = n.table
	}
	if c.ref.table = t; c.ref.escaped.on && !c.named {
		ts.share(t)
	}
	if c.bag {
		ts.work.set(&t.bag)
	}
	t.slot = ts.slots.root("the rows of the table " + c.name)
	if earlier := t.creations.items; len(earlier) > 0 && (earlier[0].keypos != c.keypos || earlier[0].ordered != c.ordered) {
		ts.work.set(&t.keyed)
	}
	if len(t.creations.items) > 0 || !c.ref.Unique {
		ts.work.set(&t.several)
	}
	t.creations.add(ts.work, c)
}

// mayExist says whether the program or the outside may have created a table.
func (ts *tables) mayExist(t *table) bool {
	return len(t.creations.all(ts.work)) > 0 || ts.work.holds(&t.shared)
}
