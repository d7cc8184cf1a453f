package vm

import (
	"slices"

	"rebar3_soter/term"
)

type signalKind uint8

const (
	message signalKind = iota
	exitSignal
	linkSignal
	unlinkSignal
	monitorSignal
	query // is_process_alive, process_info or group_leader/2, with its arguments
	answer
)

// A Signal is something that one process sends to another. It never changes.
type Signal struct {
	kind signalKind
	// channel identifies the sender: a process or a timer.
	channel uint64
	from    *Pid
	// value is the message, or the reason of an exit signal.
	value term.Term
	// alias is the one that a message is sent through, and ref the monitor that a
	// signal sets up or reports on.
	alias, ref *Ref
	linked     bool // of an exit signal that comes from a link
	ask        *question

	serial int // in the order of sending
	event  int
	hash   uint64 // or zero
}

// Value is the message.
func (s *Signal) Value() term.Term { return s.value }

// IsFatal reports whether s ends a process that does not trap exits.
func (s *Signal) IsFatal() bool { return s.kind == exitSignal && s.value != term.Term(atomNormal) }

// Event is the number of the event that sent it.
func (s *Signal) Event() int { return s.event }

// A flight is a signal on its way, with what is known of its effect.
type flight struct {
	*Signal
	reviewed, wanted bool
	// stays marks a message that is wanted only because it ends an alias. It stays in the mailbox.
	stays bool
	// due marks one that its receiver knows to have been sent. The VM has it in the
	// receiver's queue by then, so a receive that matches it cannot time out.
	due bool
}

// expect marks all that is in flight to p on the channel as due.
func (p *Process) expect(channel uint64) {
	for i := range p.inbound {
		p.inbound[i].due = p.inbound[i].due || p.inbound[i].channel == channel
	}
}

func (p *Process) hasFrom(channel uint64) bool {
	return slices.ContainsFunc(p.inbound, func(f flight) bool { return f.channel == channel })
}

// endsAlias reports whether the arrival of s, as a message, keeps others out.
func (s *Signal) endsAlias() bool {
	return s.alias != nil && s.alias.alias&untilReply != 0 || s.kind == message && s.ref != nil && s.ref.alias&untilDemonitor != 0
}

// isKill reports whether s is the exit signal that cannot be trapped.
func (s *Signal) isKill() bool {
	return s.kind == exitSignal && !s.linked && s.value == term.Term(term.Atom("kill"))
}

// diesOf reports whether s would end p if it arrived now.
func (p *Process) diesOf(s *Signal) bool {
	return s.kind == exitSignal && (s.isKill() || !p.trapsExits && s.value != term.Term(atomNormal))
}

// messageOf returns the message that s would put in p's mailbox if it arrived now, or nil.
func (p *Process) messageOf(s *Signal) term.Term {
	switch {
	case s.kind == message && (s.alias == nil || hasRef(p.aliases, s.alias)):
		return s.value
	case s.kind == exitSignal && p.trapsExits && !s.isKill():
		return term.Tuple{atomExit, s.from, s.value}
	}
	return nil
}

// isMessage reports whether messageOf would return one.
func (p *Process) isMessage(s *Signal) bool {
	return s.kind == message && (s.alias == nil || hasRef(p.aliases, s.alias)) || s.kind == exitSignal && p.trapsExits && !s.isKill()
}

func hasRef(refs []*Ref, ref *Ref) bool {
	return slices.ContainsFunc(refs, func(r *Ref) bool { return r.id == ref.id })
}

// reconsider forgets which signals p wants, as it is about to change.
func (p *Process) reconsider() {
	for i := range p.inbound {
		p.inbound[i].reviewed = false
	}
}

// doomed reports whether p's next move may be its end.
func (p *Process) doomed() bool {
	return p.status == ending || slices.ContainsFunc(p.inbound, func(f flight) bool { return p.diesOf(f.Signal) })
}

// matters reports whether the arrival of f is a move of its own. Any other signal
// arrives together with the next of its channel that matters.
func (p *Process) matters(f flight) bool { return f.wanted || p.isMessage(f.Signal) }
