package vm

import (
	"math"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

var errTimeoutValue error = &builtin.Exception{Reason: term.Atom("timeout_value")}

// selectNext runs the selection of a receive on the oldest message that it has
// not rejected, or else waits.
func (m *Machine) selectNext(p *Process, in *ir.Instr) {
	if in.Next != nil && p.scanned < len(p.mailbox) {
		p.regs[in.Dst[0]] = p.mailbox[p.scanned].value
		p.receive, p.pc = in, in.Next
		return
	}
	limit := p.operand(in.Args[0])
	if limit == term.Term(anInteger) {
		if limit = term.Int(0); m.virtual() || m.config.IgnoreFrom > 0 {
			m.guess(p, "a time-out that is computed from the clock")
		} else if !p.armed {
			_, _ = p.ask(&Domain{Sort: Durations, Options: []term.Term{term.True, term.False}, speculative: true, timeout: true})
			return
		}
	}
	switch n, isSmall := as[term.Int](limit); {
	case is(limit, atomInfinity):
		p.status = waiting
		for i := range p.inbound {
			p.inbound[i].due = false // which only adds runs, and lets states meet
		}
	case !isSmall || n < 0 || n > math.MaxUint32:
		p.scanned = 0
		m.conclude(p, nil, nil, nil, errTimeoutValue)
	case m.ignores(int64(n)) && !(in.Next == nil && m.runsTests()):
		p.status = waiting
	default:
		if p.status = waiting; !p.armed {
			p.armed, p.deadline = true, m.after(int64(n))
		}
		if in.Next == nil && !m.virtual() && !m.runsTests() {
			// Nothing can end a sleep but its time, so that step is private.
			p.status = running
			m.timeOut(p)
		}
	}
}

// patience is the time-out, in milliseconds, of a process that is armed.
func (p *Process) patience() int64 {
	n, _ := p.operand(p.pc.Args[0]).(term.Int)
	return int64(n)
}

func (m *Machine) timeOut(p *Process) {
	m.clock = max(m.clock, p.deadline)
	m.record(p, Event{Kind: Timeout, Value: term.Int(p.patience())})
	p.scanned, p.armed, p.pc = 0, false, p.pc.Else
}

// selects reports whether the receive that p waits in accepts the message. It
// changes nothing. If that depends on what is not known, the answer is yes, and
// the process stops when it comes to the message.
func (m *Machine) selects(p *Process, message term.Term) bool {
	if p.pc.Next == nil {
		return false
	}
	trial := &m.trial
	trial.pid, trial.activation, trial.status, trial.tail = p.pid, p.activation, running, false
	trial.regs = m.copyRegs(p.regs)
	trial.regs[p.pc.Dst[0]], trial.pc = message, p.pc.Next
	observer, stops, incomplete := m.Observer, m.Stops, m.incomplete
	m.Observer = nil
	accepted := holds(func() bool {
		for ; trial.status == running && trial.pc.Op != ir.OpAccept; m.Steps++ {
			if trial.pc.Op == ir.OpReject {
				return false
			}
			m.execute(trial, trial.pc)
		}
		return true
	})
	m.Observer, m.Stops, m.incomplete = observer, stops, incomplete
	m.release(trial)
	return accepted
}

// reachAccept takes the message at once, unless a property could see it wait.
// Messages that arrive later queue behind it, so they cannot change the choice.
func (m *Machine) reachAccept(p *Process) {
	if m.config.Mailboxes && !m.booting {
		p.status = accepting
	} else {
		m.accept(p)
	}
}

func (m *Machine) accept(p *Process) {
	taken := p.mailbox[p.scanned]
	m.record(p, Event{Kind: Receive, Instr: p.receive, Value: taken.value, Cause: taken.event, Peer: taken.from})
	m.remove(p, p.scanned)
	p.scanned, p.armed, p.pc = 0, false, p.pc.Next
}

func (m *Machine) remove(p *Process, i int) {
	if i == 0 {
		p.mailbox = p.mailbox[1:]
		return
	}
	m.Steps += (len(p.mailbox) - i) / 32
	p.mailbox = slices.Delete(p.mailbox, i, i+1)
}

// enqueue puts a message in the mailbox of p.
func (m *Machine) enqueue(p *Process, s *Signal) {
	p.mailbox = append(p.mailbox, s)
	p.peak = max(p.peak, len(p.mailbox))
	m.Risen = m.Risen || len(p.labels) > 0
	switch {
	case p.status == waiting && p.pc.Next != nil:
		p.status = running
		m.wake(p)
	case p.status == hibernating:
		p.status = starting
		m.wake(p)
	}
}
