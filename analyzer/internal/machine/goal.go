package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Goal is what a search tries to break: a property, or else a built-in check.
type Goal struct {
	Property *ir.Property
	Check    string
}

// A watch is the set of goals that runs are checked against. It decides which
// steps are observable, so a schedule means something only under its own watch.
type watch struct {
	goals     map[Goal]bool
	bounds    []*ir.Property // those with conditions
	labels    map[*ir.Label]bool
	mailboxes bool // some label is a mailbox's
	// everyPoint makes processes stop at all labels, as if they were watched.
	everyPoint bool
}

func newWatch(goals []Goal) *watch {
	w := &watch{goals: map[Goal]bool{}, labels: map[*ir.Label]bool{}}
	for _, goal := range goals {
		w.goals[goal] = true
		if goal.Property == nil || len(goal.Property.Conditions) == 0 {
			continue
		}
		w.bounds = append(w.bounds, goal.Property)
		for _, c := range goal.Property.Conditions {
			w.labels[c.Label] = true
			w.mailboxes = w.mailboxes || c.Label.Kind == ir.Mailbox
		}
	}
	return w
}

// A fault is the breaking of a goal.
type fault struct {
	goal Goal
	// at is the user's instruction to blame for a broken check, if there is one.
	at *ir.Instr
	// event tells of it, unless it is a state that breaks a bound.
	event int
}

func (m *machine) blame(goal Goal, at *ir.Instr, event int) {
	if !m.watch.goals[goal] {
		return
	}
	if m.justified() {
		m.faults = append(m.faults, fault{goal, at, event})
	} else {
		m.withheld = true
	}
}

func (m *machine) reachFail(p *process, in *ir.Instr) {
	m.blame(Goal{Property: in.Property}, nil, m.record(p, event{kind: Fail}))
	p.pc = in.Next
}

func (m *machine) breakCheck(p *process, check string, e event) {
	if goal := (Goal{Check: check}); m.watch.goals[goal] {
		e.kind, e.check = Fail, check
		if e.at == nil {
			e.at = p.where()
		}
		m.blame(goal, e.at, m.record(p, e))
	}
}

// isMadeUp reports whether t may be no more than a stand-in for an argument
// that has no spec. That such a value breaks a check says nothing of the program.
func (m *machine) isMadeUp(t term.Term) bool {
	if len(m.madeUp.Pairs()) == 0 || !m.usable(t) {
		return false
	}
	_, found := m.madeUp.Get(t)
	return found
}

func (m *machine) badSend(p *process, dest, message term.Term) {
	if !m.isMadeUp(dest) {
		m.breakCheck(p, ir.CheckBadSend, event{value: message, args: []term.Term{dest}})
	}
}

func (m *machine) unhandled(p *process, callback ir.MFA, args []term.Term) {
	m.breakCheck(p, ir.CheckUnhandled, event{callee: callback, args: args})
}

// noClause is told that a callback has no clause for args.
func (m *machine) noClause(p *process, callback ir.MFA, args []term.Term) {
	request := 0
	// Those of gen_statem take the type of the event first.
	if len(args) > 2 && callback.Name != "handle_call" {
		request = 1
	}
	if len(args) == 0 || !m.isMadeUp(args[request]) {
		m.unhandled(p, callback, args)
	}
}

// crash blames only the first crash of a run, as the others may follow from it.
func (m *machine) crash(p *process, at *ir.Instr, exit int) {
	if m.crashed {
		return
	}
	if at == nil {
		at = p.where()
	}
	goal := Goal{Check: ir.CheckCrash}
	m.crashed = m.watch.goals[goal]
	m.blame(goal, at, exit)
}

func (m *machine) checkReceivable(from, to *process, message term.Term, sent int) {
	if !m.watch.goals[Goal{Check: ir.CheckUnreceived}] {
		return
	}
	m.prog.consulted = true
	if unreceivable := m.prog.config.Unreceivable; unreceivable == nil || !m.usable(message) {
		m.inexact = true
	} else if !m.isMadeUp(message) && unreceivable(to.pid.spawn, message) {
		m.breakCheck(to, ir.CheckUnreceived, event{value: message, at: from.where(), cause: sent})
	}
}

func (m *machine) reachLabel(p *process, in *ir.Instr) {
	m.record(p, event{kind: Label, label: in.Label})
	if m.watch.labels[in.Label] || m.watch.everyPoint {
		p.status, m.risen = standing, true
	} else {
		p.pc = in.Next
	}
}

func (m *machine) enterRegion(p *process, region *ir.Label) {
	p.labels, m.risen = with(p.labels, region), true
	m.record(p, event{kind: Enter, label: region, at: region.Sites[0].Code[0]})
}

func (m *machine) labelMailbox(p *process, in *ir.Instr) {
	if m.watch.labels[in.Label] {
		pid, ok := as[*Pid](p.operand(in.Args[0]))
		if ok && !pid.Outside() && !slices.Contains(m.procs[pid.n].labels, in.Label) {
			m.inexact = m.inexact || !m.alive(pid) // its past is forgotten
			owner := m.edit(pid)
			owner.labels, m.risen = with(owner.labels, in.Label), true
			m.record(p, event{kind: NameMailbox, label: in.Label, peer: pid})
		}
	}
	p.pc = in.Next
}

// checkBounds is called after each move. That is enough, since no private step
// lowers a count that is watched.
func (m *machine) checkBounds() {
	if !m.risen {
		return
	}
	m.risen = false
	for _, property := range m.watch.bounds {
		if !slices.ContainsFunc(property.Conditions, func(c ir.Condition) bool { return m.count(property, c.Label) < c.AtLeast }) {
			m.blame(Goal{Property: property}, nil, 0)
		}
	}
}

func (m *machine) count(property *ir.Property, label *ir.Label) int {
	m.steps += len(m.procs) / 8
	total := 0
	for _, p := range m.procs {
		if n := p.share(property, label); label.Kind == ir.Mailbox {
			total = max(total, n)
		} else {
			total += n
		}
	}
	return total
}

// share is what p adds to the count of label. A mailbox counts from before it
// was named, unless other conditions must hold at the same time.
func (p *process) share(property *ir.Property, label *ir.Label) int {
	switch {
	case p.status == standing && p.pc.Label == label:
		return 1
	case !slices.Contains(p.labels, label):
		return 0
	case label.Kind == ir.Region:
		return 1
	case len(property.Conditions) == 1:
		return p.peak
	}
	return len(p.mailbox)
}
