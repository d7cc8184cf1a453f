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
	m.Footprint.access(aLife, pid.id, false)
	if !m.alive(pid) && !p.trapsExits {
		return nil, &builtin.Exception{Reason: atomNoproc}
	}
	m.Steps += len(p.links) / 8
	p.links = with(p.links, pid)
	if m.post.send(p.pid, pid, &Signal{kind: linkSignal}); !m.alive(pid) && !m.links.inFlight(p.pid, pid, linkSignal) {
		p.expect(pid.id)
	}
	return term.True, nil
}

// links is the link protocol. Each end of a link is kept by its process.
type links struct {
	*mode
	footprint *Footprint
	roster    *roster
	journal   *journal
	post      *post
}

func (lk *links) inFlight(from, to *Pid, kind signalKind) bool {
	return slices.ContainsFunc(lk.roster.procs[to.n].inbound, func(f flight) bool { return f.kind == kind && f.channel == from.id })
}

// acceptLink passes over a link that has crossed p's unlink, as the VM's protocol does.
func (lk *links) acceptLink(p *Process, from *Pid) {
	lk.footprint.access(aLinkChange, p.pid.id+from.id, true)
	if !slices.Contains(p.links, from) && !lk.inFlight(p.pid, from, unlinkSignal) {
		p.links = with(p.links, from)
	}
}

func (lk *links) acceptUnlink(p *Process, from *Pid) {
	lk.footprint.access(aLinkChange, p.pid.id+from.id, true)
	p.links = without(p.links, from)
	lk.post.recall(from, func(s *Signal) bool { return s.channel == p.pid.id && s.kind == linkSignal })
}

func unlinkFrom(m *Machine, p *Process, pid *Pid, _ []term.Term) (term.Term, error) {
	if slices.Contains(p.links, pid) {
		p.links = without(p.links, pid)
		m.post.recall(p.pid, func(s *Signal) bool { return s.channel == pid.id && (s.linked || s.kind == linkSignal) })
		m.post.send(p.pid, pid, &Signal{kind: unlinkSignal})
	}
	return term.True, nil
}

// breakLink tells a process that is linked to one that is gone.
func (lk *links) breakLink(gone, to *Pid, reason term.Term) {
	if q := lk.roster.procs[to.n]; slices.Contains(q.links, gone) || lk.inFlight(gone, to, linkSignal) {
		sent := lk.journal.record(lk.roster.procs[gone.n], Event{Kind: ExitSignal, Peer: to, Value: reason, Linked: true})
		lk.sendExit(gone, to, &Signal{kind: exitSignal, linked: true, value: reason, event: sent})
	}
}

func (lk *links) sendExit(from, to *Pid, s *Signal) {
	if lk.config.Messages && !to.Outside() && lk.roster.procs[to.n].isMessage(s) {
		lk.journal.Incidents = append(lk.journal.Incidents, Event{
			Kind: Notice, Process: from, Instr: lk.roster.procs[from.n].pc, At: lk.roster.procs[from.n].Where(), Peer: to,
			Value: lk.roster.procs[to.n].messageOf(&Signal{kind: exitSignal, linked: s.linked, from: from, value: s.value}), Number: s.event,
		})
	}
	lk.post.send(from, to, s)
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
	m.links.sendExit(p.pid, pid, &Signal{kind: exitSignal, value: reason, event: sent})
	return term.True, nil
}

func fatalReason(reason term.Term, untrappable bool) term.Term {
	if untrappable {
		return term.Atom("killed")
	}
	return reason
}
