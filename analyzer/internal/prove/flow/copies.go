package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

// copies is an immutable list of the tables that a process has created, each with a
// map from its keys to its objects. As long as nobody else writes to a table, the
// owner's copy is its content, and is merged and kept apart like any other state.
type copies struct {
	table *table
	rows  *value.V
	next  *copies
}

func (c *copies) of(t *table) *value.V {
	for ; c != nil; c = c.next {
		if c.table == t {
			return c.rows
		}
	}
	return nil
}

func (c *copies) with(t *table, rows *value.V) *copies {
	switch {
	case c == nil:
		return nil
	case c.table == t:
		return &copies{t, rows, c.next}
	}
	return &copies{c.table, c.rows, c.next.with(t, rows)}
}

func (c *copies) without(t *table) *copies {
	switch {
	case c == nil:
		return nil
	case c.table == t:
		return c.next
	}
	return &copies{c.table, c.rows, c.next.without(t)}
}

func (c *copies) mapRows(change func(*value.V) *value.V) *copies {
	if c == nil {
		return nil
	}
	if rows, next := change(c.rows), c.next.mapRows(change); rows != c.rows || next != c.next {
		return &copies{c.table, rows, next}
	}
	return c
}

// copied says whether the owner's copy is the content of a table.
func (ts *tables) copied(t *table) bool {
	return !ts.work.holds(&t.contested) && !ts.work.holds(&t.bag) && !ts.work.holds(&t.keyed)
}

// A copyCall is a call of ets by the owner of a table that has the given rows.
type copyCall struct {
	*effect
	d    *value.Domain
	t    *table
	rows *value.V
}

// onCopy runs a call on the owner's copy, and says whether it has that meaning.
func (f *tableFunction) onCopy(e *effect, t *table) bool {
	a := e.w.a
	run := copyOperation(a, t, f.name, e.args)
	if run == nil || f.writesBy(builtin.Inserted) && f.mayRefuse(a, t, e.args) {
		return false
	}
	if f.writes() {
		f.summarise(e, t)
	}
	for _, rows := range a.d.Cases(e.copies.of(t)) {
		run(copyCall{e, a.d, t, rows})
	}
	return true
}

// copyOperation returns the meaning of a call on a copy, or nil if this form has none.
func copyOperation(a *analysis, t *table, f ir.MFA, args []*value.V) func(copyCall) {
	if op := rowOperations[f.Name]; op != nil && len(args) > 1 {
		if key := op.key(a.tables.kindOf(t), args); key != nil {
			return func(c copyCall) { c.onKey(key, op) }
		}
	}
	switch name := f.Name; {
	case name == "insert":
		if objects, exact := value.Spine(args[1]); exact {
			return func(c copyCall) { c.insertAll(objects) }
		}
	case name == "info" && len(args) == 2 && args[1].Is("size"):
		return func(c copyCall) { c.returns(c.d.MapSize(c.rows)) }
	case name == "first" || name == "last":
		return copyCall.anyKey
	case name == "delete_all_objects":
		return func(c copyCall) { c.leaving(c.d.MapOf(nil, nil)).returns(c.d.True) }
	case name == "tab2list":
		return func(c copyCall) { c.selection(func(object *value.V) (*value.V, bool) { return object, true }) }
	case (name == "match" || name == "match_object") && len(args) == 2:
		if test := selectionOf(a.d, name, args[1]); test != nil {
			return func(c copyCall) { c.selection(test) }
		}
	}
	return nil
}

func (c copyCall) leaving(rows *value.V) *effect {
	done := c.fork()
	done.copies = done.copies.with(c.t, rows)
	return done
}

// onKey runs a call about one key, for each thing that the copy may hold there.
func (c copyCall) onKey(key *value.V, op *rowOperation) {
	d := c.d
	found, missing := d.Get(c.rows, key)
	objects := slices.DeleteFunc(slices.Clone(value.Alternatives(found)), func(object *value.V) bool {
		return d.Meet(c.w.a.tables.keysOf(c.t, object), key) == nil
	})
	if missing && (!takesKeyJustRead(c.at) || d.Meet(key, d.Atom("$end_of_table")) != nil) {
		objects = append(objects, nil)
	}
	if len(objects) > 1 {
		d.Blame(c.rows)
		d.Blame(found)
	}
	for _, old := range objects {
		op.run(rowCall{effect: c.effect, t: c.t, key: key, old: old, rows: c.rows})
	}
}

func (c copyCall) insertAll(objects []*value.V) {
	rows := c.rows
	for _, object := range objects {
		rows = c.d.Put(rows, c.w.a.tables.keysOf(c.t, object), object)
	}
	c.leaving(rows).returns(c.d.True)
}

func (c copyCall) anyKey() {
	entries, _ := c.d.Entries(c.rows)
	for _, entry := range entries {
		c.returns(entry.Key)
	}
	if size := c.d.MapSize(c.rows); size.Lo == 0 {
		c.d.Blame(size)
		c.returns(c.d.Atom("$end_of_table"))
	}
}

// takesKeyJustRead says whether a call's key is surely one that ets:first or ets:last
// has returned for its table, with nothing between them but tests and moves of data.
// The key is then there, unless it says that the table is empty.
func takesKeyJustRead(in *ir.Instr) bool {
	if !isCallOf(in, "ets", "delete") && !isCallOf(in, "ets", "take") && !isCallOf(in, "ets", "lookup") {
		return false
	}
	read := madeBy(in, in.Args[1])
	return (isCallOf(read, "ets", "first") || isCallOf(read, "ets", "last")) && sameOperand(read.Args[0], in.Args[0])
}

// selection returns a list with what test makes of each object. Test returns nil if
// the object cannot be selected, and says whether it surely is.
func (c copyCall) selection(test func(object *value.V) (result *value.V, surely bool)) {
	d := c.d
	entries, _ := d.Entries(c.rows)
	var all *value.V
	least, most := 0, 0
	for _, entry := range entries {
		_, missing := d.Get(c.rows, entry.Key)
		var results *value.V
		for _, object := range value.Alternatives(entry.Value) {
			result, surely := test(object)
			results, missing = d.JoinAt(results, result, entry.Value.Origin), missing || !surely
		}
		if results == nil {
			continue
		}
		if all, most = d.Join(all, results), most+1; !entry.Key.Single() || d.HasUnlistedKeys(c.rows) {
			most += int(min(d.MapSize(c.rows).Hi-1, 1))
		}
		if missing {
			d.Blame(entry.Value)
		} else {
			least++
		}
	}
	if least == 0 {
		c.returns(d.Nil)
	}
	if least != most {
		d.Blame(c.rows)
	}
	if most == 1 {
		c.returns(d.Cons(all, d.Nil))
	} else {
		c.returns(d.NonEmptyList(all))
	}
}
