package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// MoveKind is the kind of a move.
type MoveKind uint8

// The kinds of move.
const (
	Proceed MoveKind = iota // the process takes its next shared step
	Arrive                  // the next signal of a channel reaches it
	Perish                  // an exit signal that ends it arrives
	Expire                  // its receive times out
	Choose                  // it takes an input
	Ring                    // a timer that it started fires
	Tick                    // the virtual clock goes on to the next deadline
)

// A Move is a choice that the scheduler or the inputs make.
type Move struct {
	Kind MoveKind
	// Late marks a move that leaves an older signal in flight, although that matters.
	Late bool
	// Lowers marks a move that may lower the count of a label.
	Lowers bool
	// Idle marks a move that is offered only because there is no other.
	Idle bool
	Sort Sort // of the input
	Pid  *Pid
	// Instr is where the process stands, or where it started the timer.
	Instr *ir.Instr
	// Channel is that of Arrive and Perish, and From its process. For Ring it is the timer's ID.
	Channel uint64
	From    *Pid
	// Delay is the length of the time-out or timer in milliseconds.
	Delay int64
	// Input is set by the caller.
	Input Choice
}

// Thread identifies the process or timer that makes the move. The moves of one
// thread exclude each other, and are listed next to each other.
func (mv Move) Thread() uint64 {
	if mv.Kind == Ring {
		return mv.Channel
	}
	return mv.Pid.id
}

// Moves appends the moves that can be made. Those of one process are in the order
// in which a VM that delivers signals promptly would prefer them.
func (m *Machine) Moves(list []Move) []Move {
	before := len(list)
	m.Steps += 1 + len(m.procs)/8
	for _, p := range m.procs {
		if p.status != dead {
			list = m.MovesOf(p, list)
		}
	}
	for _, ref := range m.timers {
		if t := ref.timer; !t.never && (!m.virtual() || t.deadline <= m.clock) {
			list = append(list, Move{Kind: Ring, Pid: ref.owner, Instr: ref.site, Channel: ref.id, Delay: t.delay})
		}
	}
	if len(list) == before && m.virtual() {
		list = m.idleMoves(list)
	}
	m.Steps += len(list) / 4
	return list
}

// MovesOf appends the moves of p, but for those that are Idle.
func (m *Machine) MovesOf(p *Process, list []Move) []Move {
	late := false
	if p.wants > 0 {
		list, late = m.arrivals(p, list, m.mustOrder(p))
	}
	next := Move{Pid: p.pid, Instr: p.pc, Late: late}
	switch p.status {
	case dead, stopped, hibernating, asking:
		return list
	case waiting:
		if !p.armed || m.virtual() && p.deadline > m.clock || late && slices.ContainsFunc(p.inbound, func(f flight) bool { return f.wanted && f.due }) {
			return list
		}
		next.Kind, next.Delay = Expire, p.patience()
	case choosing:
		next.Kind, next.Sort = Choose, p.domain.Sort
	case accepting:
		next.Instr, next.Lowers = p.receive, true
	case standing, leaving:
		next.Lowers = true
	case ending:
		next.Lowers = len(p.labels) > 0
	case calling:
		next.Lowers = p.callee.observes != nil && (m.config.Mailboxes || len(p.labels) > 0)
	}
	return append(list, next)
}

// mustOrder reports whether a message may enter p's mailbox now and stay there, so
// that it matters which of the other messages in flight come before it.
func (m *Machine) mustOrder(p *Process) bool {
	if p.status == ending || p.status == exiting {
		return false
	}
	m.Steps += len(p.inbound) / 8
	// A channel is blocked by a message that is not wanted, and settled by one that will be taken.
	blocked, settled := m.blocked[:0], m.settled[:0]
	defer func() { m.blocked, m.settled = blocked, settled }()
	for _, f := range p.inbound {
		switch isMessage := p.isMessage(f.Signal); {
		case f.kind == query && f.wanted && (f.ask.observes || slices.Contains(settled, f.channel)):
			return true
		case p.diesOf(f.Signal), len(blocked) > 0 && slices.Contains(settled, f.channel):
		case !f.wanted:
			if isMessage && !slices.Contains(settled, f.channel) && !slices.Contains(blocked, f.channel) {
				blocked = append(blocked, f.channel)
			}
		case slices.Contains(blocked, f.channel):
			return true
		case isMessage && (p.status != waiting || m.config.Mailboxes):
			return true
		case isMessage:
			settled = append(settled, f.channel)
		}
	}
	return false
}

// arrivals appends a move for each channel that has a wanted signal or, with all,
// a signal that matters. It reports whether any of them is not fatal.
func (m *Machine) arrivals(p *Process, list []Move, all bool) (moves []Move, some bool) {
	first := len(list)
	for _, f := range p.inbound {
		mv := Move{Kind: Arrive, Pid: p.pid, Instr: p.pc, Channel: f.channel, From: f.from, Late: some}
		if p.diesOf(f.Signal) {
			mv.Kind, mv.Lowers = Perish, p.status == standing || len(p.labels) > 0
		} else if !f.wanted && !(all && (p.isMessage(f.Signal) || f.kind != message && p.observed())) {
			continue
		}
		m.Steps += (len(list) - first) / 16
		if !slices.ContainsFunc(list[first:], func(old Move) bool { return old.Channel == f.channel && (old.Kind == mv.Kind || old.Kind == Perish) }) {
			list, some = append(list, mv), some || mv.Kind == Arrive
		}
	}
	return list, some
}

// observed reports whether another process is about to look at all that has reached p.
func (p *Process) observed() bool {
	return slices.ContainsFunc(p.inbound, func(f flight) bool { return f.kind == query && f.ask.observes })
}

// Play makes a move. It returns a process that the move has signalled or spawned,
// or else the one that made it.
func (m *Machine) Play(mv Move) *Pid {
	m.Steps += 4
	m.Footprint = Footprint{Actor: mv.Pid, Accesses: m.Footprint.Accesses[:0], Sent: m.Footprint.Sent[:0], Arrived: m.Footprint.Arrived[:0]}
	p, known := m.edit(mv.Pid), len(m.procs)
	if mv.Kind != Ring {
		m.wake(p)
	}
	m.moving = true
	if mv.Late && m.Observer != nil {
		m.recordOvertaking(p, mv)
	}
	m.attempt(p, func() { m.sharedStep(p, mv) })
	m.moving = false
	affected := mv.Pid
	if len(m.procs) > known {
		affected = m.procs[known].pid
	} else if sent := m.Footprint.Sent; len(sent) > 0 {
		affected = sent[len(sent)-1].To
	}
	m.settle()
	return affected
}

func (m *Machine) recordOvertaking(p *Process, mv Move) {
	all := m.mustOrder(p)
	for _, f := range p.inbound {
		if (f.wanted || all && p.matters(f)) && !p.diesOf(f.Signal) && f.channel != mv.Channel {
			m.record(p, Event{Kind: Overtake, Peer: f.from, Cause: f.event, Value: p.messageOf(f.Signal)})
			return
		}
	}
}

func (m *Machine) sharedStep(p *Process, mv Move) {
	if mv.Kind == Choose {
		p.status, p.inputs = running, min(p.inputs+1, MaxInputsInARow)
		m.takeInput(p, mv.Input)
		return
	}
	switch mv.Kind {
	case Tick:
		m.tick()
	case Ring:
		m.fire(mv.Channel)
	case Perish:
		m.deliver(p, mv.Channel, func(f flight) bool { return p.diesOf(f.Signal) })
	case Arrive:
		over, observed := p.status == ending, p.observed()
		m.deliver(p, mv.Channel, func(f flight) bool { return f.wanted || !over && (observed || p.matters(f)) })
	case Expire:
		p.status, p.inputs = running, 0
		m.timeOut(p)
	case Proceed:
		p.inputs = 0
		m.proceed(p)
	}
}

func (m *Machine) proceed(p *Process) {
	was := p.status
	if was != starting && was != exiting {
		p.status = running
	}
	switch was {
	case calling:
		m.callShared(p)
	case standing:
		p.pc = p.pc.Next
	case accepting:
		m.accept(p)
	case leaving:
		m.leaveRegion(p)
	case ending:
		m.end(p)
	case exiting:
		m.goOnExiting(p)
	}
}

func (m *Machine) callShared(p *Process) {
	c, args := p.callee, p.args
	p.callee, p.args = nil, nil
	value, err := c.run(m, p, args)
	if p.status != running {
		return
	}
	if m.Observer != nil && !c.told && (value != nil || err != nil) {
		m.recordEffect(p, c.name, args, value, err)
	}
	m.conclude(p, c, args, value, err)
}

func (m *Machine) recordEffect(p *Process, name ir.MFA, args []term.Term, value term.Term, err error) {
	e := Event{Kind: Effect, Callee: name, Args: args, Value: value}
	if reason, raised := reasonOf(err); raised {
		e.Class, e.Value = classError, reason
	} else if err != nil {
		return
	}
	m.record(p, e)
}
