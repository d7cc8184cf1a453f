package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A tableFunction is a function of ets whose first argument is a table. It has up to
// three meanings, of which a call takes the most exact that applies.
type tableFunction struct {
	name ir.MFA
	// rough goes by the table's summary, and adds to that what it writes.
	rough func(*call, *table)
	// local is the call as long as it needs no step, and shared after that.
	local, shared *primitive
}

// total lists the functions of ets that accept any arguments after the table.
var total = []string{"lookup", "member", "take", "delete", "tab2list", "first", "last", "delete_all_objects", "info"}

// onTable defines a function of ets whose first argument is a table.
func onTable(name string, rough func(c *call, t *table), arities ...int) {
	for _, arity := range arities {
		f := &tableFunction{name: ir.MFA{Module: "ets", Name: name, Arity: arity}, rough: rough}
		f.local = &primitive{name: f.name, local: f.begin}
		f.shared = &primitive{name: f.name, shared: f.step}
		define("ets", name, primitive{pure: f.call}, arity)
	}
}

func (f *tableFunction) call(c *call) {
	if c.a.Precision.Rows {
		c.leave(callee{prim: f.local, args: c.args})
		return
	}
	uses, invalid := c.a.tables.named(c.args[0])
	if invalid || f.name != (ir.MFA{Module: "ets", Name: "info", Arity: 1}) || !c.args[0].Only(value.Atoms) {
		c.badarg()
	}
	if invalid && f.name.Name == "info" {
		c.returns(c.d.Atom("undefined"))
	}
	for _, use := range uses {
		if c.a.tables.mayExist(use.table) {
			f.roughly(c, use.table)
		} else if f.name.Name == "info" {
			c.returns(c.d.Atom("undefined"))
		}
	}
}

// roughly runs the function without regard to the table's present content.
func (f *tableFunction) roughly(c *call, t *table) {
	c.a.blame.note(precision.Loss{Unknown: model.Tables})
	f.rough(c, t)
}

func (f *tableFunction) deletesTable() bool { return f.name.Name == "delete" && f.name.Arity == 1 }

func (f *tableFunction) writes() bool { return builtin.Describe(f.name).Writes&builtin.Objects != 0 }

// writesBy says whether an argument of that kind gives the keys of all that a call may change.
func (f *tableFunction) writesBy(kind builtin.Kind) bool {
	return f.writes() && builtin.Describe(f.name).Takes(kind)
}

// written covers the keys whose objects a call may change.
func (f *tableFunction) written(a *analysis, t *table, args []*value.V) *value.V {
	switch {
	case !f.writes() || f.deletesTable():
		return nil
	case f.writesBy(builtin.Key):
		return args[1]
	case f.writesBy(builtin.Inserted):
		listed, _ := a.d.Elements(args[1])
		return a.tables.keysOf(t, a.d.Join(a.d.Restrict(args[1], value.Tuples), listed))
	}
	return a.d.Anything(value.Hidden)
}

// mayRefuse says whether a call may fail on a table that it has access to.
func (f *tableFunction) mayRefuse(a *analysis, t *table, args []*value.V) bool {
	if !f.writesBy(builtin.Inserted) {
		return !slices.Contains(total, f.name.Name) || f.name.Name == "info" && len(args) == 2 && !args[1].Is("size")
	}
	objects := args[1]
	if listed, improper := a.d.Elements(objects); !improper && f.name.Name != "delete_object" {
		objects = listed
	}
	return a.work.holds(&t.keyed) || slices.ContainsFunc(value.Alternatives(objects), func(object *value.V) bool {
		return object.Kind != value.Tuple || len(object.Sub) < a.tables.kindOf(t).keypos
	})
}

// each runs a call for each table that it may name.
func (f *tableFunction) each(e *effect, run func(*effect, tableUse)) {
	a := e.w.a
	uses, invalid := a.tables.named(e.args[0])
	if invalid {
		if e.badarg(); f.name.Name == "info" {
			e.returns(a.d.Atom("undefined"))
		}
	}
	for _, use := range uses {
		one := e.fork()
		one.args = slices.Concat([]*value.V{use.id}, e.args[1:])
		if len(e.args) > 1 && (rowOperations[f.name.Name] != nil || f.writesBy(builtin.Key)) && !f.writesBy(builtin.Inserted) {
			a.tables.noteKeys(use.table, e.args[1])
		} else if f.writesBy(builtin.Inserted) {
			a.tables.noteKeys(use.table, f.written(a, use.table, e.args))
		}
		run(one, use)
	}
}

// begin answers from the owner's copy if no other process can tell, and otherwise
// stops before a step.
func (f *tableFunction) begin(e *effect) {
	f.each(e, func(e *effect, use tableUse) {
		if e.owns(use) && !e.w.a.work.holds(&use.visited) && !f.deletesTable() {
			f.unfollowed(e, use)
		} else {
			e.w.enter(e.cursor, e.at, callee{prim: f.shared, args: e.args})
		}
	})
}

func (f *tableFunction) step(e *effect) {
	a := e.w.a
	f.each(e, func(e *effect, use tableUse) {
		t, owns := use.table, e.owns(use)
		switch {
		case owns && f.deletesTable():
			e.release(use).returns(a.d.True)
			return
		case owns:
		case f.name.Name == "info" && !a.tables.mayExist(t):
			e.returns(a.d.Atom("undefined"))
			return
		case f.name.Name == "info": // which has an answer for a table that is gone
			e.compute(e.args, func(c *call) { c.badarg(); f.roughly(c, t) })
			return
		case !e.refusals(use, f.writes()):
			return
		default:
			if a.work.set(&t.visited); f.writes() {
				a.work.set(&t.contested)
			}
			if f.deletesTable() {
				a.work.set(&t.loose)
			}
		}
		if op := rowOperations[f.name.Name]; op != nil && len(e.args) > 1 && e.onRow(t, op.key(a.tables.kindOf(t), e.args), op.run) {
			return
		}
		if keys := f.written(a, t, e.args); keys != nil {
			t.unfollowed.add(a.work, keys, nil)
		}
		f.unfollowed(e, use)
	})
}

// unfollowed runs a call that moves no token.
func (f *tableFunction) unfollowed(e *effect, use tableUse) {
	a, t := e.w.a, use.table
	if e.owns(use) && a.tables.copied(t) && f.onCopy(e, t) {
		return
	}
	if f.writes() && e.copies.of(t) != nil {
		f.summarise(e, t)
		e.copies = e.copies.with(t, a.d.MapOf(a.tables.keysOf(t, a.tables.objects(t)), a.tables.objects(t)))
	}
	e.compute(e.args, func(c *call) {
		if f.mayRefuse(a, t, c.args) {
			c.badarg()
		}
		f.roughly(c, t)
	})
}

// summarise adds to the table's summary what a call may write.
func (f *tableFunction) summarise(e *effect, t *table) {
	a := e.w.a
	losses := len(a.d.Losses)
	f.rough(&call{a: a, d: a.d, at: e.at, name: f.name, args: e.args}, t)
	a.d.Losses = a.d.Losses[:losses]
}
