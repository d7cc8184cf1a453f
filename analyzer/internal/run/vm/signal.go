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
	// due marks one that its receiver knows to have been sent. The VM has it in the
	// receiver's queue by then, so a receive that matches it cannot time out.
	due bool
}

// send puts s in flight. The signal of a process takes that process's channel.
func (m *Machine) send(from, to *Pid, s *Signal) {
	m.signals++
	if s.from, s.serial = from, m.signals; s.channel == 0 {
		s.channel = from.id
	}
	if to.Outside() {
		m.incomplete = true
		m.guess(m.procs[from.n], "a signal to a process of the outside world")
		return
	}
	m.Footprint.Sent = append(m.Footprint.Sent, Sent{to, s})
	switch {
	case m.withholds(m.procs[to.n], s):
		p := m.touch(to)
		p.inbound = append(p.inbound, flight{Signal: s})
	case !m.alive(to) && (m.config.Prompt || !m.defers(m.procs[to.n], s)):
		m.refuse(to, s)
	case s.alias != nil && !hasRef(m.procs[to.n].aliases, s.alias):
	case to.id == s.channel, m.config.Prompt && !m.procs[to.n].diesOf(s) && !m.procs[to.n].hasFrom(s.channel):
		m.arrive(m.edit(to), s)
	default:
		p := m.touch(to)
		p.inbound = append(p.inbound, flight{Signal: s})
	}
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

// recall takes back the signals in flight to pid that can no longer have an effect.
func (m *Machine) recall(pid *Pid, moot func(*Signal) bool) {
	isMoot := func(f flight) bool { return moot(f.Signal) }
	if slices.ContainsFunc(m.procs[pid.n].inbound, isMoot) {
		p := m.touch(pid)
		p.inbound = slices.DeleteFunc(p.inbound, isMoot)
	}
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

// arrive gives s its effect on p.
func (m *Machine) arrive(p *Process, s *Signal) {
	value := p.messageOf(s)
	m.Footprint.Arrived = append(m.Footprint.Arrived, s)
	switch s.kind {
	case exitSignal:
		if s.linked {
			p.links = without(p.links, s.from)
		}
		if p.diesOf(s) {
			m.succumb(p, s)
		}
	case linkSignal:
		m.acceptLink(p, s.from)
	case unlinkSignal:
		m.acceptUnlink(p, s.from)
	case monitorSignal:
		if p.Alive() {
			p.watchers = with(p.watchers, s.ref)
		} else {
			m.refuse(p.pid, s)
		}
	case query:
		m.answer(p.pid, s)
	case answer:
		m.takeAnswer(p, s)
	}
	if value == nil {
		return
	}
	if s.ref != nil {
		m.endMonitor(p, s.ref)
	}
	if s.alias != nil && s.alias.alias&untilReply != 0 {
		m.endAlias(p, s.alias)
		m.endMonitor(p, s.alias)
	}
	if s.kind != message {
		s = &Signal{from: s.from, value: value, event: s.event}
	}
	m.enqueue(p, s)
}

// refuse does for s what the VM does if its receiver is gone.
func (m *Machine) refuse(gone *Pid, s *Signal) {
	switch s.kind {
	case monitorSignal:
		m.trigger(gone, s.ref, atomNoproc)
	case linkSignal:
		m.breakLink(gone, s.from, atomNoproc)
	case query:
		m.answer(gone, s)
	}
}

// reconsider forgets which signals p wants, as it is about to change.
func (p *Process) reconsider() {
	for i := range p.inbound {
		p.inbound[i].reviewed = false
	}
}

// review finds out which of the signals in flight p wants.
func (m *Machine) review(p *Process) {
	p.edited, p.wants = false, 0
	doomed := p.doomed()
	m.Steps += len(p.inbound) / 4
	for i := range p.inbound {
		f := &p.inbound[i]
		if !f.reviewed || f.kind == linkSignal || f.kind == monitorSignal {
			f.reviewed, f.wanted = true, m.wanted(p, f.Signal, doomed)
		}
		if f.wanted {
			p.wants++
		}
	}
}

// doomed reports whether p's next move may be its end.
func (p *Process) doomed() bool {
	return p.status == ending || slices.ContainsFunc(p.inbound, func(f flight) bool { return p.diesOf(f.Signal) })
}

// wanted reports whether it matters if s arrives before the next step of p or after it.
func (m *Machine) wanted(p *Process, s *Signal, doomed bool) bool {
	switch {
	case !p.Alive():
		return p.status == exiting && s.kind == monitorSignal && (m.probing || !m.lingers(p))
	case s.kind == query:
		return p.status != stopped
	case s.kind == answer || p.diesOf(s) || m.config.EverySignal:
		return true
	case doomed && (s.kind == linkSignal || s.kind == monitorSignal):
		return true
	case (m.config.Mailboxes || p.status == hibernating) && p.isMessage(s):
		return true
	case p.status == waiting:
		return p.isMessage(s) && m.selects(p, p.messageOf(s))
	case p.status == calling && p.callee.observes != nil:
		return holds(func() bool { return p.callee.observes(p, p.args, s) })
	}
	return false
}

// holds is test, or true if that looks into a value that is not known.
func holds(test func() bool) (result bool) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case unknown:
			result = true
		default:
			panic(r)
		}
	}()
	return test()
}

// matters reports whether the arrival of f is a move of its own. Any other signal
// arrives together with the next of its channel that matters.
func (p *Process) matters(f flight) bool { return f.wanted || p.isMessage(f.Signal) }

// deliver makes the signals of a channel arrive, up to the first for which last holds.
func (m *Machine) deliver(p *Process, channel uint64, last func(flight) bool) {
	for alive := p.Alive(); p.Alive() == alive; {
		i := slices.IndexFunc(p.inbound, func(f flight) bool { return f.channel == channel })
		if i < 0 {
			return
		}
		f := p.inbound[i]
		done := last(f)
		m.Steps += 1 + len(p.inbound)/16
		p.inbound = slices.Delete(p.inbound, i, i+1)
		if m.arrive(p, f.Signal); done {
			return
		}
	}
}
