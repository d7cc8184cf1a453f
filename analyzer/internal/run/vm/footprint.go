package vm

import (
	"slices"

	"rebar3_soter/term"
)

// An Access is the use of something that processes share.
type Access struct {
	// Object is a table, a name, a timer or the life of a process, and Part a key
	// within it, or 0 for the whole.
	Object, Part uint64
	Write        bool
}

// Conflicts reports whether the order of the two accesses may matter.
func (a Access) Conflicts(b Access) bool {
	return a.Object == b.Object && (a.Write || b.Write) && (a.Part == b.Part || a.Part == 0 || b.Part == 0)
}

// Sent is a signal with its receiver.
type Sent struct {
	To     *Pid
	Signal *Signal
}

// A Footprint is all that a move has to do with other threads. Two moves commute
// unless their accesses conflict, one disables the other, or one sends a signal
// that the process of the other [Machine.Wants].
type Footprint struct {
	Actor    *Pid
	Accesses []Access
	Sent     []Sent
	Arrived  []*Signal
	// Disables says that the move has taken a timer's move away.
	Disables bool
}

// The kinds of shared object.
const (
	aName uint64 = iota + 101
	aLife
	aFatalEnd // the end of a process for a reason other than normal
	aTimer
	aPersistentTerm
	aProcessName
	aLinkChange
	aGroup // the processes that have one group leader
)

func (m *Machine) access(kind, id uint64, write bool) { m.accessPart(kind, id, 0, write) }

func (m *Machine) accessPart(kind, id, part uint64, write bool) {
	m.Footprint.Accesses = append(m.Footprint.Accesses, Access{Mix(kind, id), part, write})
}

// Wants reports whether p would have another move now if s, which may be from
// another run, had been sent already.
func (m *Machine) Wants(p *Process, s *Signal) bool {
	if s.channel == p.pid.id {
		return false
	}
	m.probing = true
	defer func() { m.probing = false }()
	switch ordering := p.wants > 0 && m.mustOrder(p); {
	case ordering:
		return true
	case p.status == waiting && !p.diesOf(s) && p.takesFirst(s.channel):
		return false
	}
	return m.wanted(p, s, p.doomed())
}

// takesFirst reports whether the receive in hand takes a message that is in the channel.
func (p *Process) takesFirst(channel uint64) bool {
	return slices.ContainsFunc(p.inbound, func(f flight) bool { return f.channel == channel && f.wanted && p.isMessage(f.Signal) })
}

// Awaits appends a read of the life of each process whose end p would want to hear
// of now. A run may not show those signals, since p can go on to drop the link or
// the monitor first.
func (m *Machine) Awaits(p *Process, accesses []Access) []Access {
	const someReason unknown = "a reason"
	for _, ref := range p.monitors {
		if to := ref.monitor.target; to != nil && m.Wants(p, &Signal{channel: to.id, from: to, ref: ref, value: down(ref, someReason)}) {
			accesses = append(accesses, Access{Object: Mix(aLife, to.id)})
		}
	}
	partners := p.links
	for _, f := range p.inbound {
		if f.kind == linkSignal {
			partners = with(partners, f.from)
		}
	}
	for _, pid := range partners {
		exit := func(reason term.Term) *Signal {
			return &Signal{kind: exitSignal, linked: true, channel: pid.id, from: pid, value: reason}
		}
		switch {
		case m.inFlight(p.pid, pid, linkSignal): // which an end for any reason refuses
			fallthrough
		case m.Wants(p, exit(atomNormal)), p.trapsExits && m.Wants(p, exit(someReason)):
			accesses = append(accesses, Access{Object: Mix(aLife, pid.id)})
		case !p.trapsExits:
			accesses = append(accesses, Access{Object: Mix(aFatalEnd, pid.id)})
		}
	}
	return accesses
}

// Target stands for what a move is about to use, so that moves with one target are
// likely to conflict. It is a hint for schedulers only.
func (m *Machine) Target(mv Move) uint64 {
	p := m.procs[mv.Pid.n]
	if mv.Kind != Proceed || p.status != calling || len(p.args) == 0 {
		return mv.Pid.id
	}
	switch to := p.args[0].(type) {
	case *Pid:
		return to.id
	case *Ref:
		if to.alias != 0 {
			return to.owner.id
		}
		return to.id
	case term.Atom:
		if pid, ok := m.names.Get(to); ok {
			return pid.(*Pid).id
		}
		return hashString(string(to))
	}
	return hashString(p.callee.name.Module)
}
