package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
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
		m.timers.fire(mv.Channel)
	case Perish:
		m.post.deliver(p, mv.Channel, func(f flight) bool { return p.diesOf(f.Signal) })
	case Arrive:
		over, observed := p.status == ending, p.observed()
		m.post.deliver(p, mv.Channel, func(f flight) bool { return f.wanted || !over && (observed || p.matters(f)) })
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
		m.deaths.goOnExiting(p)
	}
}
