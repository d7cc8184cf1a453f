package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

func init() {
	define("erlang", primitive{shared: always, observes: linkObserves}, library{{"link", 1, onPid(linkTo)}, {"unlink", 1, onPid(unlinkFrom)}})
	define("erlang", primitive{shared: always, observes: exitObserves, told: true}, library{{"exit", 2, onPid(sendExit)}})
}

func onPid(f func(m *Machine, p *Process, pid *Pid, args []term.Term) (term.Term, error)) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		pid, ok := as[*Pid](args[0])
		if !ok {
			if args[0].Type() == term.TypeRef && m.prog.release > builtin.OldestRelease+2 {
				return nil, errUnknown // later releases take an alias in places
			}
			return nil, builtin.ErrBadarg
		}
		if pid.Outside() {
			m.incomplete = true
			m.guess(p, "the life of a process of the outside world")
		}
		return f(m, p, pid, args)
	}
}

// linkObserves holds of the signals that make or end the link in question. A link
// to a process that is gone sends its caller a message.
func linkObserves(p *Process, args []term.Term, s *Signal) bool {
	pid, _ := args[0].(*Pid)
	return pid != nil && s.channel == pid.id && (s.kind == linkSignal || s.kind == unlinkSignal || s.linked)
}

func linkTo(m *Machine, p *Process, pid *Pid, _ []term.Term) (term.Term, error) {
	if pid == p.pid || pid.Outside() || slices.Contains(p.links, pid) {
		return term.True, nil
	}
	m.access(aLife, pid.id, false)
	if !m.alive(pid) && !p.trapsExits {
		return nil, &builtin.Exception{Reason: atomNoproc}
	}
	m.Steps += len(p.links) / 8
	p.links = with(p.links, pid)
	if m.send(p.pid, pid, &Signal{kind: linkSignal}); !m.alive(pid) {
		p.expect(pid.id)
	}
	return term.True, nil
}

func (m *Machine) inFlight(from, to *Pid, kind signalKind) bool {
	return slices.ContainsFunc(m.procs[to.n].inbound, func(f flight) bool { return f.kind == kind && f.channel == from.id })
}

// acceptLink passes over a link that has crossed p's unlink, as the VM's protocol does.
func (m *Machine) acceptLink(p *Process, from *Pid) {
	m.access(aLinkChange, p.pid.id+from.id, true)
	if !slices.Contains(p.links, from) && !m.inFlight(p.pid, from, unlinkSignal) {
		p.links = with(p.links, from)
	}
}

func (m *Machine) acceptUnlink(p *Process, from *Pid) {
	m.access(aLinkChange, p.pid.id+from.id, true)
	p.links = without(p.links, from)
	m.recall(from, func(s *Signal) bool { return s.channel == p.pid.id && s.kind == linkSignal })
}

func unlinkFrom(m *Machine, p *Process, pid *Pid, _ []term.Term) (term.Term, error) {
	if slices.Contains(p.links, pid) {
		p.links = without(p.links, pid)
		m.recall(p.pid, func(s *Signal) bool { return s.channel == pid.id && (s.linked || s.kind == linkSignal) })
		m.send(p.pid, pid, &Signal{kind: unlinkSignal})
	}
	return term.True, nil
}

// breakLink tells a process that is linked to one that is gone.
func (m *Machine) breakLink(gone, to *Pid, reason term.Term) {
	if q := m.procs[to.n]; slices.Contains(q.links, gone) || m.inFlight(gone, to, linkSignal) {
		sent := m.record(m.procs[gone.n], Event{Kind: ExitSignal, Peer: to, Value: reason, Linked: true})
		m.sendExit(gone, to, &Signal{kind: exitSignal, linked: true, value: reason, event: sent})
	}
}

func (m *Machine) sendExit(from, to *Pid, s *Signal) {
	if m.config.Messages && !to.Outside() && m.procs[to.n].isMessage(s) {
		m.Incidents = append(m.Incidents, Event{
			Kind: Notice, Process: from, Instr: m.procs[from.n].pc, At: m.procs[from.n].Where(), Peer: to,
			Value: m.procs[to.n].messageOf(&Signal{kind: exitSignal, linked: s.linked, from: from, value: s.value}), Number: s.event,
		})
	}
	m.send(from, to, s)
}

func exitObserves(p *Process, args []term.Term, s *Signal) bool {
	return args[0] == term.Term(p.pid) && p.isMessage(s)
}

func sendExit(m *Machine, p *Process, pid *Pid, args []term.Term) (term.Term, error) {
	reason, untrappable := args[1], is(args[1], "kill")
	if pid == p.pid && (untrappable || !p.trapsExits) {
		p.raised = &exception{at: p.Where()}
		m.finish(p, outcome{classExit, fatalReason(reason, untrappable)})
		return nil, nil
	}
	sent := m.record(p, Event{Kind: ExitSignal, Peer: pid, Value: reason})
	m.sendExit(p.pid, pid, &Signal{kind: exitSignal, value: reason, event: sent})
	return term.True, nil
}

func fatalReason(reason term.Term, untrappable bool) term.Term {
	if untrappable {
		return term.Atom("killed")
	}
	return reason
}
