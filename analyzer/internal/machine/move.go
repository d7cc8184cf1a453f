package machine

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

type moveKind uint8

const (
	proceed moveKind = iota // the process takes the step that its status names
	expire                  // its receive times out
	perish                  // the signal that dooms it arrives
	choose                  // it takes an input
	ring                    // a timer that it started fires
)

// A move is a choice that the scheduler or the inputs make.
type move struct {
	kind moveKind
	pid  *Pid
	// instr is where the process stands, or where it started the timer.
	instr *ir.Instr
	timer *Ref
	sort  sort // of the input
	input input
	woke  *Pid // in a replay, what play returned
}

// maxInputsInARow bounds how long one process's inputs go before all other
// moves, so that a loop of inputs does not hide the other processes.
const maxInputsInARow = 32

// moves appends the moves that can be made. That of a process that is choosing
// has no input yet.
func (m *machine) moves(list []move) []move {
	m.steps += 1 + len(m.procs)/8
	for _, p := range m.procs {
		if p.doom != nil {
			list = append(list, move{kind: perish, pid: p.pid, instr: p.pc})
		}
		if next, ok := p.nextMove(); ok {
			list = append(list, next)
		}
	}
	for _, ref := range m.timers {
		list = append(list, move{kind: ring, pid: ref.owner, instr: ref.site, timer: ref})
	}
	m.steps += len(list) / 4
	return list
}

// nextMove returns what p itself can do.
func (p *process) nextMove() (move, bool) {
	next := move{pid: p.pid, instr: p.pc}
	switch p.status {
	case dead, frozen, hibernating:
		return next, false
	case waiting:
		if _, limited := p.patience(); !limited {
			return next, false
		}
		next.kind = expire
	case choosing:
		next.kind, next.sort = choose, p.domain.sort
	case accepting:
		next.instr = p.receive
	}
	return next, !p.halted()
}

// play makes a move. It returns a process that the move has woken, or else the one that made it.
func (m *machine) play(mv move) *Pid {
	m.steps += 2
	if m.log != nil {
		m.log.beginMove()
	}
	p := m.edit(mv.pid)
	if mv.kind != ring {
		m.wake(p)
	}
	m.attempt(p, func() { m.observableStep(p, mv) })
	if m.log != nil {
		m.log.endStep()
	}
	woke := mv.pid
	if len(m.woken) > 0 {
		woke = m.woken[len(m.woken)-1]
	}
	m.settle()
	return woke
}

func (m *machine) observableStep(p *process, mv move) {
	switch mv.kind {
	case ring:
		m.fire(mv.timer)
	case perish:
		m.succumb(p)
	case choose:
		p.status, p.inputs = running, min(p.inputs+1, maxInputsInARow)
		m.takeInput(p, mv.input)
	case expire:
		p.status, p.inputs = running, 0
		m.timeOut(p)
	case proceed:
		p.inputs = 0
		m.proceed(p)
	}
}

func (m *machine) proceed(p *process) {
	was := p.status
	if was != starting {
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
	}
}

func (m *machine) callShared(p *process) {
	c, args := p.callee, p.args
	p.callee, p.args = nil, nil
	value, err := c.run(m, p, args)
	if p.status != running {
		return
	}
	if m.log != nil {
		m.recordEffect(p, c.name, args, value, err)
	}
	m.conclude(p, value, err)
}

// An input is what a process takes at a choice: a value, or else the index of an option.
type input struct {
	value term.Term
	index int
}
