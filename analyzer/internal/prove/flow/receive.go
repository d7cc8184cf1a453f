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
		for _, p := range n.class.mailbox.all(a)[len(n.readers):] {
			r := &reader{task: task{rank: n.main.rank}, place: p}
			r.run = func() { a.take(n, r) }
			n.readers = append(n.readers, r)
			a.schedule(&r.task)
		}
	}
	if grown && n.at.Next != nil {
		before := n.selected
		n.selected = a.selectedKey(n)
		for _, r := range n.readers {
			if !r.refuses || n.selected != before {
				a.schedule(&r.task)
			}
		}
	}
	d, in := a.d, n.at
	timeout := a.operand(&in.Args[0], regs)
	valid := d.Range(0, math.MaxUint32)
	if in.Else != nil && a.mayExpire(d.Meet(timeout, valid)) {
		if timeout.May(value.Atoms) || a.IgnoreTimeoutsFrom > 0 {
			d.Doubt(timeout)
		}
		x := a.activate(n.class, in.Owner)
		x.goTo(in.Else, path{regs: slices.Clone(regs), history: a.guessed()})
		a.walk(n, Step{Action: model.Timeout}, t).follow(t, x)
	}
	if !d.Leq(timeout, d.Join(valid, d.Atom("infinity"))) {
		d.Doubt(timeout)
		x := a.activate(n.class, in.Owner)
		x.raise(in, path{regs: regs, history: a.guessed()}, d.Atom("error"), d.Atom("timeout_value"))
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

// A refusal is all that decides whether a receive rejects a message. Most pairs
// are rejections, and many nodes differ only in what the clauses do not read.
type refusal struct {
	at      *ir.Instr
	class   *Class
	read    value.Key
	message *value.V
	escapes int
}

// selectedKey identifies the values that the clauses of the receive at n read.
func (a *analysis) selectedKey(n *Node) value.Key {
	read, known := a.selected[n.at]
	if !known {
		read = selectionReads(n.at)
		a.selected[n.at] = read
	}
	parts := make([]value.Key, 0, 8)
	for _, i := range read {
		parts = append(parts, value.Key(n.vals[i].ID))
	}
	return a.d.Compound(parts...)
}

// selectionReads lists the indexes in Live of what the clauses of a receive read.
func selectionReads(receive *ir.Instr) []int {
	var regs []ir.Reg
	seen := map[*ir.Instr]bool{}
	for work := []*ir.Instr{receive.Next}; len(work) > 0; work = work[1:] {
		if in := work[0]; !seen[in] && in.Op != ir.OpAccept {
			seen[in] = true
			regs, work = in.AppendReads(regs), append(work, in.Successors()...)
		}
	}
	var read []int
	for i, r := range receive.Live {
		if slices.Contains(regs, r) {
			read = append(read, i)
		}
	}
	return read
}

func (a *analysis) take(n *Node, r *reader) {
	content := r.place.content.get(a)
	question := refusal{n.at, n.class, a.selectedKey(n), content, a.escapeCount}
	if r.refuses = a.refused[question]; r.refuses {
		a.read(&a.escapes)
		r.skips = true
		return
	}
	vals, s := a.numbered(n)
	t := cursor{state: s}
	if r.place.watch != nil {
		t.state = a.disown(t.state, r.place.watch)
	}
	r.skips = false
	exits := a.selection(n, vals, content, nil)
	r.refuses = !slices.ContainsFunc(exits, func(e exit) bool { return e.at.Op != ir.OpReject })
	a.refused[question] = r.refuses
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
