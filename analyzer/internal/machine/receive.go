package machine

import (
	"math"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

var errTimeoutValue error = &builtin.Exception{Reason: term.Atom("timeout_value")}

// selectNext runs the selection of a receive on the oldest message that it has
// not rejected, or else waits.
func (m *machine) selectNext(p *process, in *ir.Instr) {
	if in.Next != nil && p.scanned < len(p.mailbox) {
		p.regs[in.Dst[0]] = p.mailbox[p.scanned].value
		p.receive, p.pc = in, in.Next
		return
	}
	limit := p.operand(in.Args[0])
	n, isInt := as[term.Int](limit)
	switch {
	case is(limit, atomInfinity):
		p.status = waiting
	case limit.Type() != term.TypeInt || n < 0:
		p.scanned = 0
		m.conclude(p, nil, errTimeoutValue)
	case !isInt || n > math.MaxUint32:
		m.freeze(p)
	case in.Next == nil:
		// Nothing can end a sleep but its time, so that step is private.
		m.timeOut(p)
	default:
		p.status = waiting
	}
}

// patience is the time-out of a waiting process, if it has one.
func (p *process) patience() (milliseconds term.Int, limited bool) {
	n, ok := p.operand(p.pc.Args[0]).(term.Int)
	return n, ok && p.pc.Else != nil
}

func (m *machine) timeOut(p *process) {
	milliseconds, _ := p.patience()
	m.clock = min(m.clock+int64(milliseconds)*int64(time.Millisecond), endOfTime)
	m.record(p, event{kind: Timeout, value: milliseconds})
	p.scanned, p.pc = 0, p.pc.Else
}

// reachAccept takes the message at once, unless a property could see it wait.
// Messages that arrive later queue behind it, so they cannot change the choice.
func (m *machine) reachAccept(p *process) {
	if m.watch.mailboxes {
		p.status = accepting
	} else {
		m.accept(p)
	}
}

func (m *machine) accept(p *process) {
	taken := p.mailbox[p.scanned]
	m.record(p, event{kind: Receive, instr: p.receive, value: taken.value, cause: taken.event})
	m.remove(p, p.scanned)
	p.scanned, p.pc = 0, p.pc.Next
}

func (m *machine) remove(p *process, i int) {
	if i == 0 {
		p.mailbox = p.mailbox[1:]
		return
	}
	m.steps += (len(p.mailbox) - i) / 32
	p.mailbox = slices.Delete(p.mailbox, i, i+1)
}

// deliver puts a message in the mailbox of to, on behalf of from. e tells of it.
func (m *machine) deliver(from *process, to *Pid, e event) {
	e.peer = to
	sent := m.record(from, e)
	if to == nil || !m.alive(to) {
		return
	}
	if to.Outside() {
		m.inexact = true // it never answers
		return
	}
	p := m.edit(to)
	if p.doom != nil {
		// The message must not overtake the exit signal, and so is never seen.
		p.halt()
		return
	}
	p.mailbox = append(p.mailbox, message{e.value, sent})
	p.peak = max(p.peak, len(p.mailbox))
	m.risen = m.risen || len(p.labels) > 0
	m.checkReceivable(from, p, e.value, sent)
	switch {
	case p.status == waiting && p.pc.Next != nil:
		p.status = running
		m.wake(p)
	case p.status == hibernating:
		p.status = starting
		m.wake(p)
	}
}
