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

func (a *analysis) holding(tables []*table) (held *heldTables) {
	for _, t := range slices.Backward(tables) {
		key := heldTables{t, held}
		if a.heldSets[key] == nil {
			a.heldSets[key] = &key
		}
		held = a.heldSets[key]
	}
	return held
}

func (a *analysis) lifetimeFollowed(t *table) bool {
	return a.Precision.Rows && !a.holds(&t.shared) && !a.holds(&t.loose)
}

func (a *analysis) freeTableName(t *table) *Place {
	p, _ := a.place(placeKey{Kind: tableNameFree, name: t.creations.items[0].name})
	return p
}

func (a *analysis) heldTableName(t *table, owner *Class) *Place {
	p, fresh := a.place(placeKey{Kind: tableNameHeld, Class: owner, name: t.creations.items[0].name})
	if fresh {
		t.holders.add(a, p)
	}
	return p
}

// takeTableName ends ets:new for a named table. Done is the call as it is if that succeeds.
func (e *effect) takeTableName(t *table, done *effect, made Step) {
	a, held := e.w.a, e.tables.all()
	if len(held) >= maxHeldTables && !slices.Contains(held, t) {
		a.set(&t.loose)
	}
	switch {
	case !a.lifetimeFollowed(t):
		done.after(made).returns(e.args[0])
		e.badarg()
	case slices.Contains(held, t):
		e.badarg()
	default:
		done.tables = a.holding(append(held, t))
		done.after(made.and(Step{Take: places(a.freeTableName(t)), Give: places(a.heldTableName(t, e.class))})).returns(e.args[0])
		for _, p := range t.holders.all(a) {
			a.doubtIdentity(p.Class)
			e.when(p).badarg()
		}
	}
}

// release returns the owner of a table after the step in which that ceases to exist.
func (e *effect) release(use tableUse) *effect {
	a, t, done := e.w.a, use.table, e.fork()
	done.copies = done.copies.without(t)
	done.tables = a.holding(slices.DeleteFunc(e.tables.all(), func(held *table) bool { return held == t }))
	switch {
	case !a.lifetimeFollowed(t):
		return done.after(Step{})
	case a.kindOf(t).named:
		return done.after(Step{Take: places(a.heldTableName(t, e.class)), Give: places(a.freeTableName(t))})
	}
	a.set(&t.deleted)
	return done.after(Step{Give: places(a.counter(tableDeleted, a.classOf(use.id)))})
}

// dropTables lets a process that ends give up one of its named tables, and says
// whether it has any.
func (e *effect) dropTables() (found bool) {
	a, here := e.w.a, e.w.from
	for _, t := range e.tables.all() {
		if a.lifetimeFollowed(t) {
			done := e.release(tableUse{table: t})
			done.w.stop(done.cursor, here.point, here.vals...)
			found = true
		}
	}
	if found && a.holds(&e.class.exitSeen) {
		e.beginExit()
	}
	return found
}

// owns says whether the process has surely created the table that it names, and not deleted it.
func (e *effect) owns(use tableUse) bool {
	return e.copies.of(use.table) != nil && e.w.a.lifetimeFollowed(use.table) && (use.id.Kind != value.Ref || use.id.Own || use.id.Single())
}

// refusals adds the ways in which a call fails because of a table that the process
// may not own. It says whether the call may also succeed.
func (e *effect) refusals(use tableUse, writes bool) (allowed bool) {
	a, t := e.w.a, use.table
	creations := t.creations.all(a)
	if len(creations) == 0 || !a.lifetimeFollowed(t) {
		e.badarg()
		return len(creations) > 0 || a.holds(&t.shared)
	}
	if creations[0].named {
		e.when(a.freeTableName(t)).badarg()
	}
	for _, c := range creations {
		forbidden := c.access == "private" || writes && c.access != "public"
		// A fun that has escaped may run in the owner.
		if allowed = allowed || !forbidden || !c.named && c.owner == e.class || e.class == a.outsider || c.owner == a.outsider; forbidden {
			e.when(a.counter(tableMade, c.ref)).badarg()
		}
		if !c.named && len(c.owner.deaths.all(a)) > 0 {
			a.doubtIdentity(c.owner)
			e.when(a.exitingPlace(c.owner)).badarg()
		}
		if !c.named && a.holds(&t.deleted) {
			a.doubtIdentity(c.ref)
			e.when(a.counter(tableDeleted, c.ref)).badarg()
		}
	}
	return allowed
}
