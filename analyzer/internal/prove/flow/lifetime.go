package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/value"
)

// lifetime is what is followed of when a table exists. The name of a table has one
// token, on the place that says who owns it. The owner knows that it does, and gives
// the token back when it deletes the table, or as it ends.
type lifetime struct {
	// loose says that the name is not followed, or that others may delete the table.
	loose   flag
	holders growingList[*Place]
	// deleted says that an owner deletes the table.
	deleted flag
}

// heldTables is an interned list of named tables.
type heldTables struct {
	table *table
	next  *heldTables
}

// maxHeldTables bounds the names that are followed for one process, which gives them
// back in any order.
const maxHeldTables = 3

func (h *heldTables) all() (tables []*table) {
	for ; h != nil; h = h.next {
		tables = append(tables, h.table)
	}
	return tables
}

func (ts *tables) holding(tables []*table) (held *heldTables) {
	for _, t := range slices.Backward(tables) {
		key := heldTables{t, held}
		if ts.heldSets[key] == nil {
			ts.heldSets[key] = &key
		}
		held = ts.heldSets[key]
	}
	return held
}

func (ts *tables) lifetimeFollowed(t *table) bool {
	return ts.Precision.Rows && !ts.work.holds(&t.shared) && !ts.work.holds(&t.loose)
}

func (ts *tables) freeName(t *table) *Place {
	p, _ := ts.places.get(placeKey{Kind: tableNameFree, name: t.creations.items[0].name})
	return p
}

func (ts *tables) heldName(t *table, owner *Class) *Place {
	p, fresh := ts.places.get(placeKey{Kind: tableNameHeld, Class: owner, name: t.creations.items[0].name})
	if fresh {
		t.holders.add(ts.work, p)
	}
	return p
}

// takeTableName ends ets:new for a named table. Done is the call as it is if that succeeds.
func (e *effect) takeTableName(t *table, done *effect, made Step) {
	a, held := e.w.a, e.tables.all()
	if len(held) >= maxHeldTables && !slices.Contains(held, t) {
		a.work.set(&t.loose)
	}
	switch {
	case !a.tables.lifetimeFollowed(t):
		done.copies = done.copies.without(t) // a copy serves only who knows that it owns the table
		done.after(made).returns(e.args[0])
		e.badarg()
	case slices.Contains(held, t):
		e.badarg()
	default:
		done.tables = a.tables.holding(append(held, t))
		done.after(made.and(Step{Take: places(a.tables.freeName(t)), Give: places(a.tables.heldName(t, e.class))})).returns(e.args[0])
		for _, p := range t.holders.all(a.work) {
			a.blame.identity(p.Class)
			e.when(p).badarg()
		}
	}
}

// release returns the owner of a table after the step in which that ceases to exist.
func (e *effect) release(use tableUse) *effect {
	a, t, done := e.w.a, use.table, e.fork()
	done.copies = done.copies.without(t)
	done.tables = a.tables.holding(slices.DeleteFunc(e.tables.all(), func(held *table) bool { return held == t }))
	switch {
	case !a.tables.lifetimeFollowed(t):
		return done.after(Step{})
	case a.tables.kindOf(t).named:
		return done.after(Step{Take: places(a.tables.heldName(t, e.class)), Give: places(a.tables.freeName(t))})
	}
	a.work.set(&t.deleted)
	return done.after(Step{Give: places(a.places.counter(tableDeleted, a.classes.of(use.id)))})
}

// dropTables lets a process that ends give up one of its named tables, and says
// whether it has any.
func (e *effect) dropTables() (found bool) {
	a, here := e.w.a, e.w.from
	for _, t := range e.tables.all() {
		if a.tables.lifetimeFollowed(t) {
			done := e.release(tableUse{table: t})
			done.w.stop(done.cursor, here.point, here.vals...)
			found = true
		}
	}
	if found && a.work.holds(&e.class.exitSeen) {
		e.beginExit()
	}
	return found
}

// owns says whether the process has surely created the table that it names, and not deleted it.
func (e *effect) owns(use tableUse) bool {
	return e.copies.of(use.table) != nil && e.w.a.tables.lifetimeFollowed(use.table) && (use.id.Kind != value.Ref || use.id.Own || use.id.Single())
}

// refusals adds the ways in which a call fails because of a table that the process
// may not own. It says whether the call may also succeed.
func (e *effect) refusals(use tableUse, writes bool) (allowed bool) {
	a, t := e.w.a, use.table
	creations := t.creations.all(a.work)
	if len(creations) == 0 || !a.tables.lifetimeFollowed(t) {
		e.badarg()
		return len(creations) > 0 || a.work.holds(&t.shared)
	}
	if creations[0].named {
		e.when(a.tables.freeName(t)).badarg()
	}
	for _, c := range creations {
		forbidden := c.access == "private" || writes && c.access != "public"
		// A fun that has escaped may run in the owner.
		if allowed = allowed || !forbidden || !c.named && c.owner == e.class || e.class == a.outside.class || c.owner == a.outside.class; forbidden {
			e.when(a.places.counter(tableMade, c.ref)).badarg()
		}
		if !c.named && len(c.owner.deaths.all(a.work)) > 0 {
			a.blame.identity(c.owner)
			e.when(a.places.exiting(c.owner)).badarg()
		}
		if !c.named && a.work.holds(&t.deleted) {
			a.blame.identity(c.ref)
			e.when(a.places.counter(tableDeleted, c.ref)).badarg()
		}
	}
	return allowed
}
