package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A Wait is that of a process in a receive which only certain others can end.
type Wait struct {
	// On lists the processes that it waits for. The end of each would end the wait.
	On []*Pid
	// All says that it will go on to wait for the rest when one has ended.
	All bool
	// Tokens lists the references of the request. Whoever has one may answer.
	Tokens []*Ref
	// Loose says that the receive also takes messages that anyone may send.
	Loose bool
	// Open says that it takes a message which names only a pid, so that any process which knows that may send it.
	Open bool
	// Answerable says that it also takes a message that is not the news of an end.
	Answerable bool
	// Asked says that it has a request out, and Timed that a time-out or a timer ends it.
	Asked, Timed bool
	// Doubtful says that it only may be a wait for those of On. It is then Loose too.
	Doubtful bool
}

// waits tells who is blocked on whom. It changes nothing.
type waits struct {
	*mode
	*meter
	roster   *roster
	stores   *stores
	receiver receiver
}

// A selection is what the clauses of a receive say of the messages that it takes.
type selection struct {
	Wait
	named  []*Pid // whose pid or monitor it tests
	anyEnd bool   // it takes the end of any process
	// untagged counts the clauses that take a message from anyone, and catchAll says that one has no tag either.
	untagged int
	catchAll bool
}

func (ws *waits) selectionOf(p *Process) (s selection) {
	for _, c := range ws.prog.clausesOf(p.pc) {
		specific, tokens, isEnd := false, len(s.Tokens), c.tag == atomDown || c.tag == atomExit
		for _, r := range c.reads {
			term.Walk(p.regs[r], func(part term.Term) bool {
				switch x := part.(type) {
				case *Pid:
					specific, s.named = true, append(s.named, x)
				case *Ref:
					if specific = true; x.monitor != nil && x.monitor.target != nil {
						s.named = append(s.named, x.monitor.target)
					}
					if !isEnd {
						s.Tokens, s.Timed, s.Asked = append(s.Tokens, x), s.Timed || x.timer != nil, s.Asked || x.timer == nil
					}
				}
				ws.Steps++
				return len(s.named) < maxNamed
			})
		}
		if !isEnd && !specific {
			s.Loose, s.untagged, s.catchAll = true, s.untagged+1, s.catchAll || c.tag == ""
		}
		s.anyEnd, s.Answerable = s.anyEnd || isEnd && !specific, s.Answerable || !isEnd
		s.Open = s.Open || !isEnd && len(s.Tokens) == tokens && !p.code.platform
	}
	// All else that a supervisor takes while its children stop is its own time-out.
	if otp.AwaitsEnd(p.pc.Owner.MFA()) || otp.AwaitsAll(p.pc.Owner.Module.Name) {
		s.Wait = Wait{}
	}
	s.Timed = s.Timed || p.armed
	return s
}

// WaitOf says whom p waits for, if it is in a receive that only certain others
// may end, and nothing that it wants is on its way.
func (ws *waits) WaitOf(p *Process) (w Wait, blocked bool) {
	if p.status != waiting || p.wants > 0 || p.pc.Next == nil {
		return w, false
	}
	s := ws.selectionOf(p)
	ws.addEnds(p, &s)
	s.All = s.anyEnd && otp.AwaitsAll(p.pc.Owner.Module.Name)
	if !p.code.platform && !s.catchAll {
		ws.addRequests(p, &s)
	}
	return s.Wait, len(s.On) > 0
}

// addEnds adds the processes that p names and whose end it would hear of.
func (ws *waits) addEnds(p *Process, s *selection) {
	const someReason unknown = "a reason"
	add := func(pid *Pid, news term.Term) {
		if pid != nil && !pid.Outside() && (s.anyEnd && !s.Loose || slices.Contains(s.named, pid)) && !slices.Contains(s.On, pid) && (news == nil || ws.receiver.selects(p, news)) {
			s.On = append(s.On, pid)
		}
	}
	for _, ref := range p.monitors {
		add(ref.monitor.target, down(ref, someReason))
	}
	// The link itself ends the wait. With a time-out, p may be a worker that only looks for orders.
	byLink := !p.trapsExits && !p.armed && !s.Loose
	for _, pid := range p.links {
		if p.trapsExits || slices.Contains(s.named, pid) {
			add(pid, term.Tuple{atomExit, pid, someReason})
		}
		if byLink && slices.Contains(s.named, pid) {
			add(pid, nil)
		}
	}
	if len(s.On) == 0 && len(s.Tokens) > 0 && byLink {
		s.On = slices.DeleteFunc(slices.Clone(p.links), func(pid *Pid) bool { return pid.Outside() || !ws.Holds(ws.roster.procs[pid.n], s.Tokens) })
	}
}

// addRequests looks for calls that are written by hand in other ways than OTP's.
func (ws *waits) addRequests(p *Process, s *selection) {
	const maxReplies = 2 // a receive with more clauses for anyone is a server's
	var asked, possible []*Pid
	for _, q := range ws.roster.procs {
		if q == p || !q.Waiting() && q.status != asking {
			continue
		}
		ws.Steps++
		switch watched := slices.Contains(s.On, q.pid); {
		case s.untagged > maxReplies:
		case q.leavesUntaken(p.pid, s.Tokens, watched || slices.Contains(s.named, q.pid)):
			asked = append(asked, q.pid)
		case len(s.On) > 0:
		case q.leavesUntaken(p.pid, nil, true), !s.Loose && (slices.Contains(s.named, q.pid) || len(s.Tokens) > 0 && ws.Holds(q, s.Tokens)):
			possible = append(possible, q.pid)
		}
	}
	switch {
	case len(asked) == 1 && (len(s.On) == 0 && !s.Loose || slices.Equal(s.On, asked)):
		s.On, s.Asked, s.Open, s.Loose = asked, true, s.Open || s.Loose, false
	case len(s.On) == 0:
		s.On, s.All, s.Doubtful, s.Loose = append(possible, asked...), true, true, true
	}
}

// leavesUntaken reports whether p passes over a message of the sender that has one of
// the references or, if that is enough, the sender's pid.
func (p *Process) leavesUntaken(sender *Pid, refs []*Ref, byPid bool) bool {
	return p.hasUntaken(func(s *Signal) bool {
		return s.from == sender && s.kind == message && s.ref == nil && (s.mentions(refs, nil) || byPid && s.mentions(nil, sender))
	})
}

// hasUntaken reports whether the test holds of a signal in p's mailbox, or of one in flight that p does not want.
func (p *Process) hasUntaken(test func(*Signal) bool) bool {
	return slices.ContainsFunc(p.mailbox, test) || slices.ContainsFunc(p.inbound, func(f flight) bool { return !f.wanted && test(f.Signal) })
}

// mentions reports whether s has one of the references, or the pid unless that is nil.
func (s *Signal) mentions(refs []*Ref, pid *Pid) bool {
	return s.value != nil && !term.Walk(s.value, func(part term.Term) bool {
		switch x := part.(type) {
		case *Ref:
			return !hasRef(refs, x)
		case *Pid:
			return x != pid
		}
		return true
	})
}

const maxNamed = 64

// Holds reports whether p has one of the references, or is about to be sent it.
func (ws *waits) Holds(p *Process, refs []*Ref) bool {
	var has func(t term.Term) bool
	has = func(t term.Term) bool {
		return t != nil && !term.Walk(t, func(part term.Term) bool {
			ws.Steps++
			switch x := part.(type) {
			case *Ref:
				return !hasRef(refs, x)
			case *Closure:
				return !has(term.Tuple(x.captured))
			}
			return true
		})
	}
	inRegisters := func(a *activation) bool {
		return a.regs != nil && slices.ContainsFunc(a.pc.Live, func(r ir.Reg) bool { return has(a.regs[r]) })
	}
	if !p.tail && inRegisters(&p.activation) || has(term.Tuple(p.args)) || has(p.dictionary) || has(p.outcome.value) ||
		slices.ContainsFunc(p.mailbox, func(s *Signal) bool { return has(s.value) }) ||
		slices.ContainsFunc(p.inbound, func(f flight) bool { return has(f.value) }) {
		return true
	}
	for f := p.stack; f != nil; f = f.below {
		if f.region == nil && f.collection == nil && inRegisters(&f.activation) {
			return true
		}
	}
	return false
}

// PassesOver reports whether p, which monitors some process, waits in a receive that
// does not take a message with one of the references.
func (p *Process) PassesOver(refs []*Ref) bool {
	return p.status == waiting && len(p.monitors) > 0 && p.hasUntaken(func(s *Signal) bool { return s.mentions(refs, nil) })
}

// Stores reports whether one of the references may lie outside of processes.
func (ws *waits) Stores(refs []*Ref) bool {
	return slices.ContainsFunc(refs, func(ref *Ref) bool {
		_, found := ws.stores.stored.Get(ref)
		return found
	})
}

// WaitsByHand reports whether p is in a receive that is not OTP's, and has a caller or a
// behaviour waiting for its result. Such a process is not idle in its main loop.
func (p *Process) WaitsByHand() bool {
	if p.status != waiting || p.pc.Next == nil || p.code.platform {
		return false
	}
	for f := p.stack; f != nil; f = f.below {
		if f.code != nil && (!f.code.platform || f.code.behaviour) {
			return true
		}
	}
	return false
}
