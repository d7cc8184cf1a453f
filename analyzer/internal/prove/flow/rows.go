package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// rows is what precision.Map.Rows follows of a set that is created once and
// that only the program can reach. Each constant key has one token, on the place
// that says what is stored under it, and each call is one step, as it is atomic.
// A key that some other kind of call may change is not followed.
type rows struct {
	creations        growingList[tableCreation]
	several, deleted flag
	// unfollowed covers the keys that are changed by calls that are not followed.
	unfollowed store
	full       map[*value.V]*growingList[*Place]
}

type tableCreation struct {
	// ref is the class of the table's identifier.
	ref, owner *Class
	name       string
	tableKind
}

func (a *analysis) followed(t *table) bool {
	return a.Precision.Rows && len(t.creations.all(a)) > 0 &&
		!a.holds(&t.several) && !a.holds(&t.shared) && !a.holds(&t.bag) && !a.holds(&t.keyed)
}

// unfollow notes the keys that a call changes without moving their tokens.
func (a *analysis) unfollow(t *table, f ir.MFA, args []*value.V) {
	d := a.d
	var keys *value.V
	switch f.Name {
	case "insert", "insert_new", "delete_object":
		listed, _ := d.Elements(args[1])
		for _, object := range value.Alternatives(d.Restrict(d.Join(args[1], listed), value.Tuples)) {
			key, _ := elementOf(d, object, d.Integer(1))
			keys = d.Join(keys, key)
		}
	case "delete", "take", "update_counter", "update_element":
		if len(args) == 1 {
			a.set(&t.deleted)
			return
		}
		keys = args[1]
	case "delete_all_objects", "match_delete", "select_delete", "select_replace":
		keys = d.Anything(value.Hidden)
	}
	if keys != nil {
		t.unfollowed.add(a, keys, nil)
	}
}

// A rowCall is a call about one key, in the case that the table holds old there,
// or nothing if that is nil.
type rowCall struct {
	*effect
	t     *table
	key   *value.V
	place *Place
	old   *value.V
}

// rowOperation is a function of ets that is about one key.
type rowOperation struct {
	writes bool
	// key returns the key, or nil if this form of the function is not followed.
	key func(args []*value.V) *value.V
	run func(rowCall)
}

func secondArgument(args []*value.V) *value.V { return args[1] }

func objectKey(args []*value.V) *value.V {
	if object := args[1]; object.Kind == value.Tuple && len(object.Sub) > 0 {
		return object.Sub[0]
	}
	return nil
}

var rowOperations = map[string]*rowOperation{
	"lookup": {false, secondArgument, func(c rowCall) { c.leaves(c.old).returns(c.found()) }},
	"member": {false, secondArgument, func(c rowCall) { c.leaves(c.old).returns(c.w.a.d.Bool(c.old != nil)) }},
	"take":   {true, secondArgument, func(c rowCall) { c.leaves(nil).returns(c.found()) }},
	"delete": {true, secondArgument, func(c rowCall) { c.leaves(nil).returns(c.w.a.d.True) }},
	"insert": {true, objectKey, func(c rowCall) { c.leaves(c.args[1]).returns(c.w.a.d.True) }},
	"insert_new": {true, objectKey, func(c rowCall) {
		if c.old == nil {
			c.leaves(c.args[1]).returns(c.w.a.d.True)
		} else {
			c.leaves(c.old).returns(c.w.a.d.False)
		}
	}},
	"lookup_element": {false, func(args []*value.V) *value.V {
		if len(args) > 3 {
			return nil
		}
		return args[1]
	}, rowCall.lookupElement},
	"update_counter": {true, func(args []*value.V) *value.V {
		if len(args) > 3 || args[2].Kind != value.Int {
			return nil
		}
		return args[1]
	}, rowCall.updateCounter},
}

func (c rowCall) found() *value.V {
	if c.old == nil {
		return c.w.a.d.Nil
	}
	return c.w.a.d.Cons(c.old, c.w.a.d.Nil)
}

func (c rowCall) lookupElement() {
	var field *value.V
	outside := true
	if c.old != nil {
		field, outside = elementOf(c.w.a.d, c.old, c.args[2])
	}
	if c.leaves(c.old).returns(field); outside {
		c.leaves(c.old).badarg()
	}
}

func (c rowCall) updateCounter() {
	d := c.w.a.d
	if c.old == nil || len(c.old.Sub) < 2 || !c.old.Sub[1].Only(value.Ints) {
		c.when(c.place).badarg()
	}
	if c.old != nil && len(c.old.Sub) >= 2 && c.old.Sub[1].May(value.Ints) {
		sum := d.Add(d.IntPart(c.old.Sub[1]), c.args[2])
		c.store(replace(d, c.old, 1, sum)).returns(sum)
	}
}

// leaves returns the call after a step that leaves an object under the key, or nothing.
func (c rowCall) leaves(object *value.V) *effect {
	if object == c.old {
		return c.when(c.place)
	}
	return c.store(object)
}

func (c rowCall) store(object *value.V) *effect {
	c.w.a.put(c.t, object)
	return c.after(Step{Take: places(c.place), Give: places(c.w.a.row(c.t, c.key, object))})
}

// row returns the place that says that a table has an object under key, or nothing.
func (a *analysis) row(t *table, key, object *value.V) *Place {
	text, _ := value.Concrete(key)
	id := placeKey{Kind: rowEmpty, Class: t.creations.items[0].ref, name: term.Format(text), key: value.Key(key.ID)}
	if object == nil {
		p, _ := a.place(id)
		return p
	}
	slot := a.rootSlot(objectSlot)
	id.Kind, id.key = rowFull, a.d.Compound(id.key, a.d.Key(object, slot, precision.Auto))
	p, fresh := a.place(id)
	if p.content.add(a, object, slot); fresh {
		t.fullRows(key).add(a, p)
	}
	return p
}

func (t *table) fullRows(key *value.V) *growingList[*Place] {
	if t.full == nil {
		t.full = map[*value.V]*growingList[*Place]{}
	}
	if t.full[key] == nil {
		t.full[key] = &growingList[*Place]{}
	}
	return t.full[key]
}

// rowPrimitive follows a function of ets where it can, and otherwise runs rough.
func (a *analysis) rowPrimitive(name ir.MFA, rough func(*call, *table)) *primitive {
	if a.rowPrimitives[name] == nil {
		a.rowPrimitives[name] = &primitive{name: name, shared: func(e *effect) { e.onRow(rowOperations[name.Name], rough) }}
	}
	return a.rowPrimitives[name]
}

func (e *effect) onRow(op *rowOperation, rough func(*call, *table)) {
	a, d := e.w.a, e.w.a.d
	tables := a.tablesOf(e.args[0])
	if !e.args[0].Only(value.Atoms|value.Refs) || len(tables) != len(value.Alternatives(e.args[0])) {
		e.badarg()
	}
	for _, t := range tables {
		key := op.key(e.args)
		if len(t.creations.all(a)) == 0 && !a.holds(&t.shared) {
			e.badarg()
			continue
		}
		if e.refusals(t, op.writes); key == nil || !a.followed(t) || !isPlain(key) || d.Meet(key, t.unfollowed.get(a)) != nil {
			e.compute(e.args, func(c *call) {
				if key == nil || e.name.Arity > 2 {
					c.badarg()
				}
				c.roughly(t, rough)
			})
			continue
		}
		op.run(rowCall{e, t, key, a.row(t, key, nil), nil})
		for _, p := range t.fullRows(key).all(a) {
			for _, old := range value.Alternatives(p.content.get(a)) {
				op.run(rowCall{e, t, key, p, old})
			}
		}
	}
}

// isPlain says whether v is the one value for a term of atoms, integers and tuples.
func isPlain(v *value.V) bool {
	return v.Single() && (v.Kind == value.Int || v.Only(value.Atoms) ||
		v.Kind == value.Tuple && v.Flat() && !slices.ContainsFunc(v.Sub, func(s *value.V) bool { return !isPlain(s) }))
}

// refusals adds the ways in which a call fails because of the table itself.
func (e *effect) refusals(t *table, writes bool) {
	a := e.w.a
	if a.holds(&t.shared) || a.holds(&t.deleted) || a.holds(&t.keyed) {
		e.badarg()
		return
	}
	for i, c := range t.creations.all(a) {
		if c.named && i == 0 {
			e.when(a.unmade(c.name)).badarg()
		}
		owns := e.class == c.owner && e.class.Unique
		if !owns && (c.access == "private" || writes && c.access != "public") {
			e.when(a.counter(tableMade, c.ref)).badarg()
		}
		if len(c.owner.deaths.all(a)) > 0 {
			e.when(a.exitingPlace(c.owner)).badarg()
		}
	}
}
