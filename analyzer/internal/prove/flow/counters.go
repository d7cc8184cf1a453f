package flow

import "rebar3_soter/analyzer/internal/prove/value"

// A ticket says that a process has raised a counter in a row by one, and has yet to
// lower it. Until the counter is lowered in another way, it is at least the number of
// such processes. So one that raises it to at most K finds that fewer than K others
// have tickets, and that of K tokens one is left to take. K is precision.Map.Tickets.
type ticket struct {
	// pool is the place of the counter's tokens, or nil if the process has no ticket.
	pool *Place
	// token says that it has taken one of them.
	token bool
}

// A counterUpdate is what ets:update_counter is asked to do.
type counterUpdate struct {
	index int
	by    *value.V
	// past, if set, is a threshold beyond which the counter becomes reset.
	past, reset *value.V
}

func counterUpdateOf(kind tableKind, args []*value.V) (u counterUpdate, known bool) {
	isInt := func(v *value.V) bool { return v.Kind == value.Int }
	if len(args) == 4 && (args[3].Kind != value.Tuple || len(args[3].Sub) < kind.keypos) {
		return u, false
	}
	op := args[2]
	if isInt(op) {
		return counterUpdate{index: kind.keypos, by: op}, true
	}
	if op.Kind != value.Tuple || len(op.Sub) != 2 && len(op.Sub) != 4 || !isField(kind, op.Sub[0]) || !isInt(op.Sub[1]) {
		return u, false
	}
	u = counterUpdate{index: int(op.Sub[0].Lo - 1), by: op.Sub[1]}
	if len(op.Sub) == 2 {
		return u, true
	}
	u.past, u.reset = op.Sub[2], op.Sub[3]
	return u, u.by.Single() && isInt(u.past) && isInt(u.reset)
}

func (c rowCall) updateCounter() {
	a, d, object := c.w.a, c.w.a.d, c.old
	kind := a.tables.kindOf(c.t)
	u, _ := counterUpdateOf(kind, c.args)
	if object == nil && len(c.args) == 4 {
		object = replace(d, c.args[3], kind.keypos-1, c.key)
	}
	if object != nil && object.Kind != value.Tuple {
		c.reads().badarg()
		c.stores(d.Restrict(d.Scramble(object), value.Tuples)).returns(d.Any(value.Ints))
		return
	}
	if object == nil || u.index >= len(object.Sub) || !object.Sub[u.index].Only(value.Ints) {
		c.reads().badarg()
	}
	if object == nil || u.index >= len(object.Sub) || !object.Sub[u.index].May(value.Ints) {
		return
	}
	sum := d.Add(d.IntPart(object.Sub[u.index]), u.by)
	if u.past == nil {
		c.counts(object, u.index, u.by, sum, func(done *effect, sum *value.V) { done.returns(sum) })
		return
	}
	beyond, within := d.Less(u.past, sum)
	if u.by.Lo < 0 {
		beyond, within = d.Less(sum, u.past)
		within.B = within.A
	}
	if beyond.A != nil {
		c.moves(replace(d, object, u.index, u.reset), c.voidsTickets()).returns(u.reset)
	}
	if within.A != nil {
		c.counts(object, u.index, u.by, within.B, func(done *effect, sum *value.V) { done.returns(sum) })
	}
}

// counts changes a field of an object by some amount, to sum, and goes on in each way.
func (c rowCall) counts(object *value.V, index int, by, sum *value.V, next func(*effect, *value.V)) {
	a, d := c.w.a, c.w.a.d
	way := func(held ticket, step Step, sum *value.V) {
		if sum == nil {
			return
		}
		if c.old == nil {
			step = step.and(c.resets(object))
		}
		holder := c
		holder.effect = c.fork()
		holder.ticket = held
		next(holder.moves(replace(d, object, index, sum), step), sum)
	}
	raises, lowers := by == d.Integer(1), by == d.Integer(-1)
	a.tables.countsInRows = a.tables.countsInRows || raises && c.place != nil
	if c.place == nil || a.Precision.Tickets == 0 {
		way(c.ticket, Step{}, sum)
		return
	}
	pool, _ := a.tables.rowPlace(ticketFree, c.t, c.key, value.Key(index))
	void, _ := a.tables.rowPlace(ticketsVoid, c.t, c.key, 0)
	switch limit := int64(a.Precision.Tickets); {
	case raises && c.ticket.pool == nil && (c.old != nil || isCount(object.Sub[index])):
		way(ticket{pool, true}, Step{Take: places(pool)}, d.Meet(sum, d.Range(value.NegInf, limit)))
		way(ticket{pool, false}, Step{}, d.Meet(sum, d.Range(limit+1, value.PosInf)))
		way(ticket{}, Step{Read: places(void)}, sum)
	case lowers && c.ticket.pool == pool && c.ticket.token:
		way(ticket{}, Step{Give: places(pool)}, sum)
	case lowers && c.ticket.pool == pool:
		way(ticket{}, Step{}, sum)
	case by.Lo < 0:
		way(c.ticket, c.voidsTickets(), sum)
	default:
		way(c.ticket, Step{}, sum)
	}
}

func isCount(v *value.V) bool {
	return !v.May(value.Ints) || v.Kind == value.Int && v.Lo >= 0
}

// voidsTickets is the step of a call that may lower a counter without a ticket.
func (c rowCall) voidsTickets() Step {
	if c.place == nil || c.w.a.Precision.Tickets == 0 {
		return Step{}
	}
	void, _ := c.w.a.tables.rowPlace(ticketsVoid, c.t, c.key, 0)
	return Step{Give: places(void)}
}

// resets is the step of a call that puts an object in an empty row. Nobody has a
// ticket then, unless the tickets are void, so any count from zero up will do.
func (c rowCall) resets(object *value.V) Step {
	if object == nil {
		return Step{}
	}
	for i, field := range object.Sub {
		if i+1 != c.w.a.tables.kindOf(c.t).keypos && !isCount(field) {
			return c.voidsTickets()
		}
	}
	if object.Kind != value.Tuple {
		return c.voidsTickets()
	}
	return Step{}
}
