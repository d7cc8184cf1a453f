package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// rows is what is followed of a set that is created once, that several processes use,
// and that only the program can reach. Each constant key has one token, on the place
// that says what is stored under it, and each call is one step, as it is atomic. A key
// that some other kind of call may change is not followed.
type rows struct {
	several flag
	// unfollowed covers the keys that are changed by calls that move no token.
	unfollowed store
	full       map[*value.V]*growingList[*Place]
}

// A rowCall is a call about one key, in the case that the table holds old there, or
// nothing if that is nil. Either the token on place says so, or the owner's copy, rows.
type rowCall struct {
	*effect
	t        *table
	key, old *value.V
	place    *Place
	rows     *value.V
}

// rowOperation is a function of ets that is about one key.
type rowOperation struct {
	// key returns the key, or nil if this form of the function is not followed.
	key func(kind tableKind, args []*value.V) *value.V
	run func(rowCall)
}

func secondArgument(_ tableKind, args []*value.V) *value.V { return args[1] }

func objectKey(kind tableKind, args []*value.V) *value.V {
	if object := args[1]; object.Kind == value.Tuple && len(object.Sub) >= kind.keypos {
		return object.Sub[kind.keypos-1]
	}
	return nil
}

var rowOperations map[string]*rowOperation

func init() {
	rowOperations = map[string]*rowOperation{
		"lookup": {secondArgument, func(c rowCall) { c.reads().returns(c.found()) }},
		"member": {secondArgument, func(c rowCall) { c.reads().returns(c.w.a.d.Bool(c.old != nil)) }},
		"take":   {secondArgument, func(c rowCall) { c.stores(nil).returns(c.found()) }},
		"delete": {secondArgument, func(c rowCall) { c.stores(nil).returns(c.w.a.d.True) }},
		"insert": {objectKey, func(c rowCall) { c.stores(c.args[1]).returns(c.w.a.d.True) }},
		"insert_new": {objectKey, func(c rowCall) {
			if c.old == nil {
				c.stores(c.args[1]).returns(c.w.a.d.True)
			} else {
				c.reads().returns(c.w.a.d.False)
			}
		}},
		"lookup_element": {secondArgument, rowCall.lookupElement},
		"update_counter": {func(kind tableKind, args []*value.V) *value.V {
			if _, known := counterUpdateOf(kind, args); !known {
				return nil
			}
			return args[1]
		}, rowCall.updateCounter},
		"update_element": {func(kind tableKind, args []*value.V) *value.V {
			if change := args[2]; len(args) > 3 || change.Kind != value.Tuple || len(change.Sub) != 2 || !isField(kind, change.Sub[0]) {
				return nil
			}
			return args[1]
		}, rowCall.updateElement},
	}
}

// isField says whether v is one position, and not that of the key.
func isField(kind tableKind, v *value.V) bool {
	return v.Kind == value.Int && v.Single() && v.Lo >= 1 && v.Lo != int64(kind.keypos)
}

func (c rowCall) found() *value.V {
	if c.old == nil {
		return c.w.a.d.Nil
	}
	return c.w.a.d.Cons(c.old, c.w.a.d.Nil)
}

func (c rowCall) lookupElement() {
	if c.old == nil && len(c.args) == 4 {
		c.reads().returns(c.args[3])
	}
	var field *value.V
	outside := len(c.args) == 3 || !c.w.a.d.Leq(c.args[2], c.w.a.d.Range(1, 1<<20))
	if c.old != nil {
		field, outside = elementOf(c.w.a.d, c.old, c.args[2])
	}
	if c.reads().returns(field); outside {
		c.reads().badarg()
	}
}

func (c rowCall) updateElement() {
	d, index, field := c.w.a.d, int(c.args[2].Sub[0].Lo-1), c.args[2].Sub[1]
	switch {
	case c.old == nil:
		c.reads().returns(d.False)
	case c.old.Kind != value.Tuple:
		c.reads().badarg()
		c.stores(d.Restrict(d.Scramble(c.old, field), value.Tuples)).returns(d.True)
	case index >= len(c.old.Sub):
		c.reads().badarg()
	default:
		c.stores(replace(d, c.old, index, field)).returns(d.True)
	}
}

// reads returns the call after a step that changes nothing.
func (c rowCall) reads() *effect { return c.moves(c.old, Step{}) }

// stores returns the call after a step that leaves an object under the key, or nothing.
func (c rowCall) stores(object *value.V) *effect {
	if c.old == nil {
		return c.moves(object, c.resets(object))
	}
	return c.moves(object, c.voidsTickets())
}

// moves is like stores, in a step that also does more.
func (c rowCall) moves(object *value.V, more Step) *effect {
	a, done := c.w.a, c.fork()
	if object != c.old {
		a.tables.put(c.t, object)
	}
	if c.place == nil {
		done.copies = done.copies.with(c.t, a.d.Exchange(c.rows, c.key, c.old, object))
		return done
	}
	if rows := done.copies.of(c.t); rows != nil && a.tables.copied(c.t) {
		var changed *value.V
		for _, piece := range value.Alternatives(rows) {
			changed = a.d.Join(changed, a.d.Exchange(piece, c.key, c.old, object))
		}
		done.copies = done.copies.with(c.t, changed)
	}
	if object == c.old {
		return done.after(more.and(Step{Read: places(c.place)}))
	}
	return done.after(more.and(Step{Take: places(c.place), Give: places(a.tables.row(c.t, c.key, object))}))
}

// rowPlace returns a place about one key of a table.
func (ts *tables) rowPlace(kind PlaceKind, t *table, key *value.V, detail value.Key) (*Place, bool) {
	return ts.places.get(placeKey{Kind: kind, Class: t.creations.items[0].ref, name: value.Format(key, nil), key: ts.d.Compound(value.Key(key.ID), detail)})
}

// row returns the place that says that a table has an object under key, or nothing.
func (ts *tables) row(t *table, key, object *value.V) *Place {
	if object == nil {
		p, _ := ts.rowPlace(rowEmpty, t, key, 0)
		return p
	}
	slot := ts.slots.root(objectSlot)
	p, fresh := ts.rowPlace(rowFull, t, key, ts.d.Key(object, slot, precision.Auto))
	if p.content.add(ts.work, object, slot); fresh {
		t.fullRows(key).add(ts.work, p)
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

// onRow runs a call for each thing that may be under a key, if the key has a token.
func (e *effect) onRow(t *table, key *value.V, run func(rowCall)) (followed bool) {
	a, d := e.w.a, e.w.a.d
	if !a.Precision.Rows || key == nil || len(t.creations.all(a.work)) == 0 || a.work.holds(&t.several) || a.work.holds(&t.bag) || a.work.holds(&t.keyed) {
		return false
	}
	if d.Blame(key); !isPlain(key) || d.Meet(key, t.unfollowed.get(a.work)) != nil {
		return false
	}
	key = d.Plain(key)
	run(rowCall{effect: e, t: t, key: key, place: a.tables.row(t, key, nil)})
	for _, p := range t.fullRows(key).all(a.work) {
		for _, old := range value.Alternatives(p.content.get(a.work)) {
			run(rowCall{effect: e, t: t, key: key, old: old, place: p})
		}
	}
	return true
}

// isPlain says whether v is one term, of a bounded depth and with no float in it.
func isPlain(v *value.V) bool {
	return v.Single() && !v.Holds(value.Floats|value.Maps|value.Conses|value.Funs) &&
		!slices.ContainsFunc(v.Sub, func(s *value.V) bool { return !s.Flat() })
}
