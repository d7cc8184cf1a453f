package flow

import (
	"math"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A reader finds the edges by which one node receives from one place.
type reader struct {
	task
	place *Place
	// skips says that the receive may leave a message of the place in the mailbox.
	skips bool
	// refuses says that it takes none.
	refuses bool
}

// receive takes any message that may match. It may also time out whatever is in
// the mailbox, since a counter cannot be tested for zero.
func (w *walk) receive(t cursor, regs []*value.V, grown bool) {
	a, n := w.a, w.from
	if n.at.Next != nil {
		for _, p := range n.class.mailbox.all(a.work)[len(n.readers):] {
			r := &reader{task: task{rank: n.main.rank, class: n.class}, place: p}
			r.run = func() { a.take(n, r) }
			n.readers, a.states.readers = append(n.readers, r), a.states.readers+1
			if !a.isKnownToRefuse(n, r) {
				a.work.schedule(&r.task)
			}
		}
	}
	if grown && n.at.Next != nil {
		before := n.selected
		n.selected = a.mailboxes.selectedKey(n)
		for _, r := range n.readers {
			if !r.refuses || n.selected != before && !a.isKnownToRefuse(n, r) {
				a.work.schedule(&r.task)
			}
		}
	}
	d, in := a.d, n.at
	timeout := a.code.operand(&in.Args[0], regs)
	valid := d.Range(0, math.MaxUint32)
	if in.Else != nil && a.timers.mayExpire(d.Meet(timeout, valid)) {
		if timeout.May(value.Atoms) || a.IgnoreTimeoutsFrom > 0 {
			d.Blame(timeout)
		}
		x := a.activate(n.class, in.Owner)
		x.goTo(in.Else, path{regs: slices.Clone(regs), history: a.blame.guessed()})
		a.walk(n, Step{Action: model.Timeout}, t).follow(t, x)
	}
	if !d.Leq(timeout, d.Join(valid, d.Atom("infinity"))) {
		d.Blame(timeout)
		x := a.activate(n.class, in.Owner)
		x.raise(in, path{regs: regs, history: a.blame.guessed()}, d.Atom("error"), d.Atom("timeout_value"))
		w.follow(t, x)
	}
}

// selection runs the clauses of the receive at n on a message. Each exit stands
// at an OpAccept or an OpReject.
func (a *analysis) selection(n *Node, vals []*value.V, message *value.V, given []ir.Reg) []exit {
	in := n.at
	x := a.activate(n.class, in.Owner)
	x.keep, x.given = in.Dst, given
	regs := scatter(in.Owner, in.Live, vals)
	regs[in.Dst[0]] = message
	x.goTo(in.Next, path{regs: regs})
	return x.run()
}

func (a *analysis) refusalOf(n *Node, r *reader) refusal {
	content := r.place.content.value
	return refusal{n.at, n.class, a.mailboxes.keyFor(n, content), content, a.outside.escapeCount}
}

// isKnownToRefuse says whether a reader takes nothing, as one like it did not. It then
// runs again if that may change.
func (a *analysis) isKnownToRefuse(n *Node, r *reader) bool {
	if r.refuses = a.mailboxes.refused[a.refusalOf(n, r)]; r.refuses {
		r.skips = true
		r.place.content.notify(&r.task)
		a.outside.escapes.notify(&r.task)
	}
	return r.refuses
}

func (a *analysis) take(n *Node, r *reader) {
	if a.isKnownToRefuse(n, r) {
		return
	}
	question, content := a.refusalOf(n, r), r.place.content.get(a.work)
	a.meter.near = n.origin()
	vals, s := a.sizes.numbered(n)
	t := cursor{state: s}
	if r.place.watch != nil {
		t.state = a.states.disown(t.state, r.place.watch)
	}
	r.skips = false
	exits := a.selection(n, vals, content, nil)
	r.refuses = !slices.ContainsFunc(exits, func(e exit) bool { return e.at.Op != ir.OpReject })
	a.mailboxes.refused[question] = r.refuses
	if r.place == n.class.fromOutside && n.at.InModel() {
		exits = a.properCalls(n, vals, exits)
	}
	for _, e := range exits {
		if e.kind != exitStand || e.at.Op != ir.OpAccept {
			r.skips = true
			continue
		}
		message := e.regs[n.at.Dst[0]]
		if r.place.watch != nil {
			e.regs = a.disownAll(e.regs, r.place.watch.Class)
		}
		if r.place == n.class.fromOutside {
			e.history = e.history.then(n.class.escapedBy)
		}
		w := a.walk(n, Step{Action: model.Receive, Take: places(r.place)}, t)
		w.system = r.place == n.class.fromOutside && isTriple(message, "system")
		x := a.activate(n.class, n.at.Owner)
		x.goTo(e.at.Next, e.path)
		w.follow(t, x)
	}
}

func isTriple(v *value.V, tag string) bool {
	return v.Kind == value.Tuple && len(v.Sub) == 3 && v.Sub[0].Is(tag)
}

// properCalls amends what a behaviour selects from the outside's messages: a call,
// also one that asks it to stop, is assumed to name a pid as its caller.
func (a *analysis) properCalls(n *Node, vals []*value.V, exits []exit) []exit {
	d := a.d
	for _, label := range [...]string{"$gen_call", "system"} {
		isCall := func(e exit) bool { return e.at.Op == ir.OpAccept && isTriple(e.regs[n.at.Dst[0]], label) }
		if slices.ContainsFunc(exits, isCall) {
			call := d.Tuple(d.Atom(label), d.Tuple(d.Any(value.Pids), d.Top), d.Top)
			exits = append(slices.DeleteFunc(exits, isCall), a.selection(n, vals, call, nil)...)
		}
	}
	return exits
}
