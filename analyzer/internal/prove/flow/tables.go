package flow

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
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
	rows
}

type tables struct {
	// outsideTable stands for all the tables that the program has not made.
	outsideTable *table
	// terms holds the keys and values of persistent_term, as pairs.
	terms         *table
	rowPrimitives map[ir.MFA]*primitive
}

func newTables() tables {
	return tables{outsideTable: &table{}, terms: &table{}, rowPrimitives: map[ir.MFA]*primitive{}}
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
	withOptions(e, e.args[1], builtin.ParseTableOptions, func(o builtin.TableOptions, _ *value.V) {
		e.newTable(tableKind{
			named: o.Named, bag: o.Type == "bag" || o.Type == "duplicate_bag", keyed: o.Keypos != 1 || o.Type == "ordered_set",
			access: string(o.Protection),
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
			a.createTable(ref.Class, e.class, text, kind)
		}
		made := ref.step.and(Step{Give: places(a.counter(tableMade, ref.Class))})
		switch t := ref.table; {
		case !kind.named:
			e.after(made).returns(ref.value(a, false))
		case !a.Precision.Rows || a.holds(&t.shared):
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
