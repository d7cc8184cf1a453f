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
}

// waits tells who is blocked on whom. It changes nothing.
type waits struct {
	*mode
	*meter
	roster   *roster
	stores   *stores
	receiver receiver
}

// WaitOf says whom p waits for, if it is in a receive that names a process whose
// end it would hear of, and nothing that it wants is on its way.
func (ws *waits) WaitOf(p *Process) (w Wait, blocked bool) {
	if p.status != waiting || p.wants > 0 || p.pc.Next == nil || len(p.monitors)+len(p.links) == 0 {
		return w, false
	}
	var named []*Pid
	anyEnd := false
	for _, c := range ws.prog.clausesOf(p.pc) {
		specific, tokens := false, len(w.Tokens)
		for _, r := range c.reads {
			term.Walk(p.regs[r], func(part term.Term) bool {
				switch x := part.(type) {
				case *Pid:
					specific, named = true, append(named, x)
				case *Ref:
					if specific = true; x.monitor != nil && x.monitor.target != nil {
						named = append(named, x.monitor.target)
					}
					if c.tag != atomDown && c.tag != atomExit {
						w.Tokens = append(w.Tokens, x)
					}
				}
				ws.Steps++
				return len(named) < maxNamed
			})
		}
		isEnd := c.tag == atomDown || c.tag == atomExit
		anyEnd = anyEnd || isEnd && !specific
		w.Loose, w.Answerable = w.Loose || !isEnd && !specific, w.Answerable || !isEnd
		w.Open = w.Open || !isEnd && len(w.Tokens) == tokens && !p.code.platform
	}
	// All else that a supervisor takes while its children stop is its own time-out.
	if otp.AwaitsEnd(p.pc.Owner.MFA()) || otp.AwaitsAll(p.pc.Owner.Module.Name) {
		w = Wait{}
	}
	const someReason unknown = "a reason"
	add := func(pid *Pid, news term.Term) {
		if pid != nil && !pid.Outside() && (anyEnd && !w.Loose || slices.Contains(named, pid)) && !slices.Contains(w.On, pid) && (news == nil || ws.receiver.selects(p, news)) {
			w.On = append(w.On, pid)
		}
	}
	for _, ref := range p.monitors {
		add(ref.monitor.target, down(ref, someReason))
	}
	for _, pid := range p.links {
		if p.trapsExits || slices.Contains(named, pid) {
			add(pid, term.Tuple{atomExit, pid, someReason})
		}
		// The link itself ends the wait. With a time-out, p may be a worker that only looks for orders.
		if !p.trapsExits && !p.armed && !w.Loose && slices.Contains(named, pid) {
			add(pid, nil)
		}
	}
	if len(w.On) == 0 && len(w.Tokens) > 0 && !p.trapsExits && !p.armed && !w.Loose {
		w.On = slices.DeleteFunc(slices.Clone(p.links), func(pid *Pid) bool { return pid.Outside() || !ws.Holds(ws.roster.procs[pid.n], w.Tokens) })
	}
	w.All = anyEnd && otp.AwaitsAll(p.pc.Owner.Module.Name)
	return w, len(w.On) > 0
}

const maxNamed = 64

// A clause is a way through the selection of a receive that accepts the message.
type clause struct {
	// tag is the atom that its message begins with, if it says.
	tag term.Atom
	// reads lists the variables from before the receive that it tests.
	reads []ir.Reg
}

func (pr *Program) clausesOf(receive *ir.Instr) []clause {
	if known, ok := pr.clauses.Load(receive); ok {
		return known.([]clause)
	}
	var clauses []clause
	left := 1 << 12 // of the steps through the selection
	var follow func(in *ir.Instr, c clause)
	tried := map[*ir.Instr]bool{}
	follow = func(in *ir.Instr, c clause) {
		for ; in != nil && in.Op != ir.OpReject; in = in.Next {
			if left--; in.Op == ir.OpAccept || left < 0 {
				clauses = append(clauses, c)
				return
			}
			for _, other := range [...]*ir.Instr{in.Else, in.Catch} {
				switch {
				case other == nil:
				case !beginsClause(other, receive) && other.Op != ir.OpAccept:
					follow(other, c)
				case !tried[other]:
					tried[other] = true
					follow(other, clause{})
				}
			}
			for _, r := range in.AppendReads(nil) {
				if slices.Contains(receive.Live, r) && !slices.Contains(c.reads, r) {
					c.reads = with(c.reads, r)
				}
			}
			if beginsClause(in, receive) {
				c.tag = tagOf(in.Patterns[0])
			}
		}
	}
	follow(receive.Next, clause{})
	pr.clauses.Store(receive, clauses)
	return clauses
}

// beginsClause reports whether in matches the whole message.
func beginsClause(in, receive *ir.Instr) bool {
	return in.Op == ir.OpMatch && len(in.Args) == 1 && in.Args[0].Lit == nil && in.Args[0].Reg == receive.Dst[0]
}

func tagOf(pattern *ir.Pattern) term.Atom {
	for pattern.Kind == ir.PatBind && len(pattern.Sub) > 0 {
		pattern = pattern.Sub[0]
	}
	if pattern.Kind != ir.PatTuple || len(pattern.Sub) == 0 {
		return ""
	}
	tag, _ := pattern.Sub[0].Lit.(term.Atom)
	return tag
}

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
	has := func(s *Signal) bool {
		return s.value != nil && !term.Walk(s.value, func(part term.Term) bool {
			ref, isRef := part.(*Ref)
			return !isRef || !hasRef(refs, ref)
		})
	}
	return p.status == waiting && len(p.monitors) > 0 &&
		(slices.ContainsFunc(p.mailbox, has) || slices.ContainsFunc(p.inbound, func(f flight) bool { return !f.wanted && has(f.Signal) }))
}

// Stores reports whether one of the references may lie outside of processes.
func (ws *waits) Stores(refs []*Ref) bool {
	return slices.ContainsFunc(refs, func(ref *Ref) bool {
		_, found := ws.stores.stored.Get(ref)
		return found
	})
}
