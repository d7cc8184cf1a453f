package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A walk follows a process from one step up to the nodes where it next does
// something that others can see, and adds an edge to each. What it passes on the
// way is local to the process, so no interleaving is lost.
type walk struct {
	a    *analysis
	from *Node
	step Step
	// start is the state just after the step.
	start cursor
	// fuel is the number of activations that may still be run before the walk
	// stops at nodes, where its branches merge.
	fuel  int
	edges []*Edge
	// system says that the step received a system message from outside.
	system bool
}

const (
	walkFuel = 120
	// maxFan is the number of edges through a function past which walks that loop
	// back to it meet in a node first, so that edges do not grow with its square.
	maxFan = 8
)

// A cursor is a state on a walk.
type cursor struct {
	state
	history history
	// entered lists the functions entered on the walk, which has to stop at a loop.
	entered *entered
}

type entered struct {
	fn     *ir.Func
	before *entered
}

func (e *entered) has(fn *ir.Func) bool { return e != nil && (e.fn == fn || e.before.has(fn)) }

func (a *analysis) walk(from *Node, step Step, start cursor) *walk {
	w := &walk{a: a, from: from, step: step, start: start, fuel: walkFuel}
	a.work.current.walks = append(a.work.current.walks, w)
	return w
}

// finish keeps a step after which the process may never get to another node.
func (w *walk) finish() {
	changed := w.step.Action != model.Internal || len(w.step.Give) > 0 || w.start.process != w.from.process
	if changed && !slices.ContainsFunc(w.edges, func(e *Edge) bool { return e.To.kind < failing }) {
		w.stop(cursor{state: state{process: w.start.process}}, point{kind: idle})
	}
}

func (w *walk) stop(t cursor, p point, vals ...*value.V) {
	a := w.a
	if facts := t.history.known(); len(facts) > 0 {
		apply := func(v *value.V) *value.V { return a.d.Apply(v, facts) }
		vals, t.stack = mapValues(vals, apply), mapStack(t.stack, apply)
	}
	plain := t.mapLocals(a.d.Uncount)
	plain.stack = a.sizes.uncountStack(t.stack)
	edge := &Edge{From: w.from, To: a.states.node(plain, p, a.sizes.uncountAll(vals)), Step: w.step, history: a.blame.drain(t.history)}
	if a.sizes.followedIn(t.class) {
		edge.arrival = &arrival{vals, t.stack}
	} else if i := slices.IndexFunc(w.edges, func(e *Edge) bool { return e.To == edge.To }); i >= 0 {
		w.edges[i].history = w.edges[i].history.or(edge.history)
		return
	}
	w.edges, a.work.current.edges = append(w.edges, edge), append(a.work.current.edges, edge)
}

// halt stops at a node that has no successor.
func (w *walk) halt(t cursor, kind pointKind, at *ir.Instr, text string) {
	if source := sourceOf(at, t.stack); source != nil {
		at = source
	}
	t.state = state{process: process{class: t.class}}
	w.stop(t, point{kind: kind, at: at, text: text})
}

// runNode finds the edges that leave a node.
func (a *analysis) runNode(n *Node) {
	grown := n.fresh
	a.meter.near = n.origin()
	n.fresh = false
	vals, s := a.sizes.numbered(n)
	t := cursor{state: s}
	w := a.walk(n, Step{}, t)
	switch n.kind {
	case entering:
		w.run(t, n.at, callee{n.fn, n.prim, vals})
	case standing:
		w.pass(t, vals, grown)
	case returning:
		w.pop(t, nil, vals[0])
	case raising:
		w.pop(t, vals[0], vals[1])
	case ending, dying:
		(&effect{w: w, cursor: t, args: vals}).die()
	case interrupted:
		(&effect{w: w, cursor: t}).dieOfSignal()
	}
}

// enter calls something, or stops before it.
func (w *walk) enter(t cursor, at *ir.Instr, to callee) {
	if w.system && !w.a.outside.admitSystemMessage(&to) {
		return
	}
	if w.a.Precision.Monovariant && to.fn != nil && !to.fn.InModel() {
		if t.stack != nil && (t.stack.next != nil || t.stack.recursion == nil) {
			t.stack = w.a.stacks.share(t.state, to.fn)
		}
		t.entered = &entered{to.fn, t.entered}
	}
	switch {
	case to.fn != nil && to.fn.Region != nil && !t.regions.has(to.fn.Region):
		t.regions = w.a.states.within(to.fn.Region, t.regions)
		t.stack = &frame{region: to.fn.Region, next: t.stack}
		fallthrough
	case to.fn != nil && (w.fuel <= 0 || t.entered.has(to.fn) || w.a.code.wide[to.fn] && at != nil && at.Tail):
		w.stop(t, point{kind: entering, fn: to.fn}, to.args...)
	case to.prim != nil && to.prim.shared != nil:
		w.stop(t, point{kind: entering, at: at, prim: to.prim}, to.args...)
	default:
		w.run(t, at, to)
	}
}

func (w *walk) run(t cursor, at *ir.Instr, to callee) {
	if to.fn != nil {
		t.entered = &entered{to.fn, t.entered}
		before := len(w.edges)
		w.follow(t, w.a.activate(t.class, to.fn).call(to.args, t.history))
		if len(w.edges)-before > maxFan && !to.fn.InModel() {
			w.a.code.wide[to.fn] = true
		}
		return
	}
	e := &effect{w: w, cursor: t, at: at, name: to.prim.name, args: to.args}
	switch {
	case to.prim.local != nil:
		to.prim.local(e)
	case to.prim.shared != nil:
		to.prim.shared(e)
	default:
		e.compute(to.args, func(c *call) { c.enter(to) })
	}
}

// follow runs an activation and goes on from each of its exits.
func (w *walk) follow(t cursor, x *activation) {
	w.fuel--
	for _, e := range x.run() {
		next := t
		next.history = e.history
		switch {
		case e.kind == exitCall:
			next.stack = w.a.stacks.push(t.state, e.at, e.regs)
			w.enter(next, e.at, e.callee)
		case e.kind != exitStand:
			w.unwind(next, e.class, e.value)
		case e.at.Op == ir.OpUnsupported:
			w.halt(next, lost, e.at, e.at.Text)
		default:
			w.stop(next, point{kind: standing, at: e.at}, gather(e.regs, e.at.Live)...)
		}
	}
}

// unwind hands a result, or with class an exception, to the top frame, or stops
// before that. A region is left in a step of its own, since the process is
// still inside it for a while after whatever it did last.
func (w *walk) unwind(t cursor, class, v *value.V) {
	for class != nil && t.stack != nil && t.stack.call != nil && t.stack.call.Catch == nil {
		t.stack = t.stack.next
	}
	switch {
	case t.stack == nil || t.stack.call != nil && w.fuel > 0:
		w.pop(t, class, v)
	case class == nil:
		w.stop(t, point{kind: returning}, v)
	default:
		w.stop(t, point{kind: raising}, class, v)
	}
}

func (w *walk) pop(t cursor, class, v *value.V) {
	switch f := t.stack; {
	case f == nil:
		w.end(t, class, v)
	case f.region != nil:
		// A stored segment may be unfolded where its region was never entered.
		if t.regions != nil && t.regions.label == f.region {
			t.regions, t.stack = t.regions.outer, f.next
			w.unwind(t, class, v)
		}
	case f.recursion != nil:
		for _, way := range w.a.stacks.unfold(t) {
			w.unwind(way, class, v)
		}
	default:
		x := w.a.activate(t.class, f.call.Owner)
		p := path{regs: scatter(x.fn, w.a.code.saved(f.call), f.vals), history: t.history}
		if t.stack = f.next; class == nil {
			x.yield(f.call, p, v)
		} else {
			x.raise(f.call, p, class, v)
		}
		w.follow(t, x)
	}
}

// end takes a process that has returned or raised out of its first function.
func (w *walk) end(t cursor, class, v *value.V) {
	a, d := w.a, w.a.d
	if t.class == a.outside.class {
		a.outside.escape(v)
		w.exitWith(t, d.Top) // the process that called the fun goes on, to any end
	}
	if class == nil {
		w.exitWith(t, d.Atom("normal"))
		return
	}
	if d.Meet(class, d.Atom("exit")) != nil {
		w.exitWith(t, v)
	}
	if d.Meet(class, d.Atom("error")) != nil {
		w.exitWith(t, d.Tuple(v, a.stackTrace))
	}
	if d.Meet(class, d.Atom("throw")) != nil {
		w.exitWith(t, d.Tuple(d.Tuple(d.Atom("nocatch"), v), a.stackTrace))
	}
}

func (w *walk) exitWith(t cursor, reason *value.V) {
	t.state = state{process: t.mortal()}
	kind := ending
	if w.from.kind == interrupted {
		kind, t.trap = dying, trapOff
	}
	for _, r := range w.a.reasons.kinds(reason) {
		w.stop(t, point{kind: kind}, r)
	}
}

// pass runs the instruction that the walk's node stands at.
func (w *walk) pass(t cursor, vals []*value.V, grown bool) {
	n, in := w.from, w.from.at
	regs := scatter(in.Owner, in.Live, vals)
	switch in.Op {
	case ir.OpReceive:
		w.receive(t, regs, grown)
		return
	case ir.OpFail:
		if slices.Contains(w.a.Final, in.Property) {
			return
		}
	case ir.OpLabelMail:
		n.Named = nil
		pids, others := w.a.d.Partition(w.a.code.operand(&in.Args[0], regs), value.Pids)
		if others != nil {
			w.halt(t, lost, in, "a mailbox label on something that may not be a pid")
		}
		for _, pid := range w.a.d.Cases(pids) {
			n.Named = append(n.Named, w.a.classes.of(pid))
		}
	}
	x := w.a.activate(t.class, in.Owner)
	x.goTo(in.Next, path{regs: regs, history: w.a.blame.guessed()})
	w.follow(t, x)
}
