package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func (it *interpreter) reachLabel(p *Process, in *ir.Instr) {
	it.journal.record(p, Event{Kind: Label, Label: in.Label})
	if it.config.EveryLabel || isNamed(in.Owner.Module, in.Label) {
		p.status, it.journal.Risen = standing, true
	} else {
		p.pc = in.Next
	}
}

func (it *interpreter) enterRegion(p *Process, region *ir.Label) {
	p.labels, it.journal.Risen = with(p.labels, region), true
	it.journal.record(p, Event{Kind: Enter, Label: region, At: region.Sites[0].Code[0]})
}

// leaveRegion is the move of a process that is leaving.
func (it *interpreter) leaveRegion(p *Process) {
	p.labels, p.stack = without(p.labels, p.stack.region), p.stack.below
	it.unwind(p, p.outcome)
}

// labelMailbox is private: the name holds for the whole life of the mailbox, whenever it is given.
func (it *interpreter) labelMailbox(p *Process, in *ir.Instr) {
	owner := p.operand(in.Args[0])
	if name, isAtom := as[term.Atom](owner); isAtom {
		it.gaps.guess(p, "who has the name that labels a mailbox")
		owner, _ = it.registry.names.Get(name)
	}
	pid, ok := as[*Pid](owner)
	if ok && !pid.Outside() && isNamed(in.Owner.Module, in.Label) && !slices.Contains(it.roster.procs[pid.n].labels, in.Label) {
		q := it.roster.touch(pid)
		q.labels, it.journal.Risen = with(q.labels, in.Label), true
		it.journal.record(p, Event{Kind: NameMailbox, Label: in.Label, Peer: pid})
	}
	p.pc = in.Next
}

// Count returns the count of a label of the property.
func (m *Machine) Count(property *ir.Property, label *ir.Label) int {
	m.Steps += len(m.procs) / 8
	total := 0
	for _, p := range m.procs {
		if n := p.Share(property, label); label.Kind == ir.Mailbox {
			total = max(total, n)
		} else {
			total += n
		}
	}
	return total
}

// Share is what p adds to the count of label. A mailbox counts from before it
// was named, unless other conditions must hold at the same time.
func (p *Process) Share(property *ir.Property, label *ir.Label) int {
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
