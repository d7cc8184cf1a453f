package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A death takes several steps, in the VM's order. First the process is exiting:
// it is not alive, and refuses links. Then it loses its tables, one by one. Last it
// gives up its name and tells its links and monitors, and those who have asked about it.

// finish has p's first call end with o. Its death is a move of its own.
func (m *Machine) finish(p *Process, o outcome) {
	p.status, p.outcome, p.tail, p.stack = ending, o, true, nil
}

// end is the move of a process that is ending.
func (m *Machine) end(p *Process) {
	o, e := p.outcome, Event{At: p.RaisedAt(), Class: p.outcome.class}
	switch o.class {
	case classError:
		m.die(p, term.Tuple{o.value, m.stacktrace(p.raised)}, e)
	case classThrow:
		m.die(p, term.Tuple{term.Tuple{term.Atom("nocatch"), o.value}, m.stacktrace(p.raised)}, e)
	case classExit:
		m.die(p, o.value, e)
	default:
		m.die(p, atomNormal, Event{})
	}
}

// succumb is the arrival of an exit signal that ends p.
func (m *Machine) succumb(p *Process, s *Signal) {
	m.die(p, fatalReason(s.value, s.isKill()), Event{Peer: s.from, Cause: s.event})
}

// die makes p exiting. e says what is known of the cause.
func (m *Machine) die(p *Process, reason term.Term, e Event) {
	e.Kind, e.Value = Exit, reason
	if e.Class == classError || e.Class == classThrow {
		m.reportError(p, reason)
	}
	// Plain processes that only ever run the platform's code call exit/1 to return their results.
	_, ofProcLib := p.dictionary.Get(term.Atom("$initial_call"))
	failed := e.Class == classError || e.Class == classThrow || e.Class == classExit && ofProcLib
	if crash := isCrash(reason); crash && !m.crashed && (p.own || failed || e.Peer != nil && m.procs[e.Peer.n].own) {
		m.crashed = true // later ones may follow from the first
		m.incident(p, e)
	} else {
		m.record(p, e)
	}
	m.access(aLife, p.pid.id, true)
	inbound := p.inbound
	*p = Process{
		pid: p.pid, epoch: p.epoch, regsEpoch: p.epoch, edited: p.edited, status: exiting, activation: activation{pc: p.pc}, tail: true,
		last: p.Where(), outcome: outcome{value: reason}, peak: p.peak, own: p.own, name: p.name, named: p.named, dictionary: noEntries, flags: noEntries,
		labels: slices.DeleteFunc(slices.Clone(p.labels), func(l *ir.Label) bool { return l.Kind == ir.Region }),
		links:  p.links, watchers: p.watchers, monitors: p.monitors,
	}
	for _, ref := range p.monitors {
		m.endMonitor(p, ref)
	}
	m.dropTimers(p.pid)
	for _, f := range inbound {
		switch {
		case m.defers(p, f.Signal):
			p.inbound = append(p.inbound, flight{Signal: f.Signal})
		case f.kind != linkSignal || !slices.Contains(p.links, f.from):
			m.refuse(p.pid, f.Signal)
		}
	}
	m.access(aProcessName, p.pid.id, false)
	if !p.named && len(m.holdings(p)) == 0 && len(p.inbound) == 0 {
		m.goOnExiting(p)
	}
}

// lingers reports whether p is exiting, and still has its name or a table.
func (m *Machine) lingers(p *Process) bool {
	return p.status == exiting && (p.named || len(m.holdings(p)) > 0)
}

// withholds reports whether s is a monitor or a question that has to wait until p no longer lingers.
func (m *Machine) withholds(p *Process, s *Signal) bool {
	return (s.kind == monitorSignal || s.kind == query) && m.lingers(p)
}

// defers reports whether p, which is exiting, withholds s, or s is a monitor that it may
// refuse before or after other news of its end goes to the same process.
func (m *Machine) defers(p *Process, s *Signal) bool {
	return m.withholds(p, s) || p.status == exiting && s.kind == monitorSignal && (slices.Contains(p.links, s.from) ||
		slices.ContainsFunc(p.watchers, func(ref *Ref) bool { return ref.owner == s.from }))
}

// goOnExiting is the move of a process that is exiting.
func (m *Machine) goOnExiting(p *Process) {
	if held := m.holdings(p); len(held) > 0 {
		m.releaseTable(p, held[0])
		return
	}
	// That it has no table or name left depends on others too.
	m.accessAll(m.tables.Release(m.caller(p)).Accesses)
	if m.access(aProcessName, p.pid.id, false); p.named {
		if m.setName(p, p.name, false); len(p.inbound) > 0 {
			return
		}
	}
	reason, links, watchers := p.outcome.value, p.links, p.watchers
	m.access(aLife, p.pid.id, true)
	if reason != term.Term(atomNormal) {
		m.access(aFatalEnd, p.pid.id, true)
	}
	p.status, p.outcome, p.links, p.watchers = dead, outcome{}, nil, nil
	m.Steps += len(links) + len(watchers)
	for _, pid := range links {
		m.breakLink(p.pid, pid, reason)
	}
	for _, ref := range watchers {
		m.trigger(p.pid, ref, reason)
	}
	inbound := p.inbound
	p.inbound = nil
	for _, f := range inbound {
		m.refuse(p.pid, f.Signal)
	}
}

func isCrash(reason term.Term) bool {
	_, orderly := tagged(reason, "shutdown", 2)
	return !orderly && !is(reason, atomNormal) && !is(reason, "shutdown")
}
