package vm

import (
	"math"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

var errTimeoutValue error = &builtin.Exception{Reason: term.Atom("timeout_value")}

// selectNext runs the selection of a receive on the oldest message that it has
// not rejected, or else waits.
func (it *interpreter) selectNext(p *Process, in *ir.Instr) {
	if in.Next != nil && p.scanned < len(p.mailbox) {
		p.regs[in.Dst[0]] = p.mailbox[p.scanned].value
		p.receive, p.pc = in, in.Next
		return
	}
	limit := p.operand(in.Args[0])
	if some, is := limit.(someInteger); is {
		switch limit = term.Int(max(0, min(some.low, math.MaxUint32))); {
		case it.virtual() || it.ignores(some.high) != it.ignores(some.low) || it.config.IgnoreFrom > 0 && !some.within(0, math.MaxUint32):
			it.gaps.guess(p, "a time-out that is computed from the clock")
		case !p.armed && !some.within(0, math.MaxUint32):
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
		it.conclude(p, nil, nil, nil, errTimeoutValue)
	case it.ignores(int64(n)) && !(in.Next == nil && it.runsTests()):
		p.status = waiting
	default:
		if p.status = waiting; !p.armed {
			p.armed, p.deadline = true, it.clock.after(int64(n))
		}
		if in.Next == nil && !it.virtual() && !it.runsTests() {
			// Nothing can end a sleep but its time, so that step is private.
			p.status = running
			it.timeOut(p)
		}
	}
}

// patience is the time-out, in milliseconds, of a process that is armed.
func (p *Process) patience() int64 {
	n, _ := p.operand(p.pc.Args[0]).(term.Int)
	return int64(n)
}

func (it *interpreter) timeOut(p *Process) {
	it.clock.now = max(it.clock.now, p.deadline)
	it.journal.record(p, Event{Kind: Timeout, Value: term.Int(p.patience())})
	p.scanned, p.armed, p.pc = 0, false, p.pc.Else
}

// selects reports whether the receive that p waits in accepts the message. It
// changes nothing. If that depends on what is not known, the answer is yes, and
// the process stops when it comes to the message.
func (it *interpreter) selects(p *Process, message term.Term) bool {
	if p.pc.Next == nil {
		return false
	}
	trial := &it.trial
	trial.pid, trial.activation, trial.status, trial.tail = p.pid, p.activation, running, false
	trial.regs = it.pool.copyRegs(p.regs)
	trial.regs[p.pc.Dst[0]], trial.pc = message, p.pc.Next
	observer, stops, incomplete := it.journal.Observer, it.gaps.Stops, it.gaps.incomplete
	it.journal.Observer = nil
	accepted := holds(func() bool {
		for ; trial.status == running && trial.pc.Op != ir.OpAccept; it.Steps++ {
			if trial.pc.Op == ir.OpReject {
				return false
			}
			it.execute(trial, trial.pc)
		}
		return true
	})
	it.journal.Observer, it.gaps.Stops, it.gaps.incomplete = observer, stops, incomplete
	it.pool.release(trial)
	return accepted
}

// reachAccept takes the message at once, unless a property could see it wait.
// Messages that arrive later queue behind it, so they cannot change the choice.
func (it *interpreter) reachAccept(p *Process) {
	if it.config.Mailboxes && !it.booting {
		p.status = accepting
	} else {
		it.accept(p)
	}
}

func (it *interpreter) accept(p *Process) {
	taken := p.mailbox[p.scanned]
	it.journal.record(p, Event{Kind: Receive, Instr: p.receive, Value: taken.value, Cause: taken.event, Peer: taken.from})
	it.remove(p, p.scanned)
	p.scanned, p.armed, p.pc = 0, false, p.pc.Next
}
