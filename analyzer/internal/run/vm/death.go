package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A death takes several steps, in the VM's order. First the process is exiting:
// it is not alive, and refuses links. Then it loses its tables, one by one. Last it
// gives up its name and tells its links and monitors, and those who have asked about it.

// end is the move of a process that is ending.
func (m *Machine) end(p *Process) {
	o, e := p.outcome, Event{At: p.RaisedAt(), Class: p.outcome.class}
	switch o.class {
	case classError:
		m.deaths.die(p, term.Tuple{o.value, m.stacktrace(p.raised)}, e)
	case classThrow:
		m.deaths.die(p, term.Tuple{term.Tuple{term.Atom("nocatch"), o.value}, m.stacktrace(p.raised)}, e)
	case classExit:
		m.deaths.die(p, o.value, e)
	default:
		m.deaths.die(p, atomNormal, Event{})
	}
}

// deaths ends processes, and takes from them all that they had.
type deaths struct {
	*mode
	*meter
	footprint *Footprint
	roster    *roster
	journal   *journal
	gaps      *gaps
	clock     *clock
	timers    *timers
	registry  *registry
	stores    *stores
	post      *post
	links     *links
	monitors  *monitors

	crashed bool // some process has
}

// succumb is the arrival of an exit signal that ends p.
func (dt *deaths) succumb(p *Process, s *Signal) {
	dt.die(p, fatalReason(s.value, s.isKill()), Event{Peer: s.from, Cause: s.event})
}

// die makes p exiting. e says what is known of the cause.
func (dt *deaths) die(p *Process, reason term.Term, e Event) {
	e.Kind, e.Value = Exit, reason
	if e.Class == classError || e.Class == classThrow {
		dt.reportError(p, reason)
	}
	// Plain processes that only ever run the platform's code call exit/1 to return their results.
	_, ofProcLib := p.dictionary.Get(term.Atom("$initial_call"))
	failed := e.Class == classError || e.Class == classThrow || e.Class == classExit && ofProcLib
	if crash := isCrash(reason); crash && !dt.crashed && (p.own || failed || e.Peer != nil && dt.roster.procs[e.Peer.n].own) {
		dt.crashed = true // later ones may follow from the first
		dt.journal.incident(p, e)
	} else {
		dt.journal.record(p, e)
	}
	dt.footprint.access(aLife, p.pid.id, true)
	inbound := p.inbound
	*p = Process{
		pid: p.pid, epoch: p.epoch, regsEpoch: p.epoch, edited: p.edited, status: exiting, activation: activation{pc: p.pc}, tail: true,
		last: p.Where(), outcome: outcome{value: reason}, peak: p.peak, own: p.own, name: p.name, named: p.named, dictionary: noEntries, flags: noEntries,
		labels: slices.DeleteFunc(slices.Clone(p.labels), func(l *ir.Label) bool { return l.Kind == ir.Region }),
		links:  p.links, watchers: p.watchers, monitors: p.monitors,
	}
	for _, ref := range p.monitors {
		dt.monitors.endMonitor(p, ref)
	}
	dt.timers.dropTimers(p.pid)
	for _, f := range inbound {
		switch {
		case dt.defers(p, f.Signal):
			p.inbound = append(p.inbound, flight{Signal: f.Signal})
		case f.kind != linkSignal || !slices.Contains(p.links, f.from):
			dt.post.refuse(p.pid, f.Signal)
		}
	}
	dt.footprint.access(aProcessName, p.pid.id, false)
	if !p.named && len(dt.stores.holdings(p)) == 0 && len(p.inbound) == 0 {
		dt.goOnExiting(p)
	}
}

// lingers reports whether p is exiting, and still has its name or a table.
func (dt *deaths) lingers(p *Process) bool {
	return p.status == exiting && (p.named || len(dt.stores.holdings(p)) > 0)
}

// queuesLinks is the first release in which an exiting process answers a link only when it is gone.
const queuesLinks = 28

// withholds reports whether s has to wait until p, which is exiting, no longer lingers.
func (dt *deaths) withholds(p *Process, s *Signal) bool {
	if s.kind == linkSignal {
		return p.status == exiting && dt.prog.release >= queuesLinks && !slices.Contains(p.links, s.from)
	}
	return (s.kind == monitorSignal || s.kind == query) && dt.lingers(p)
}

// defers reports whether p, which is exiting, withholds s, or s is a monitor that it may
// refuse before or after other news of its end goes to the same process.
func (dt *deaths) defers(p *Process, s *Signal) bool {
	return dt.withholds(p, s) || p.status == exiting && s.kind == monitorSignal && (slices.Contains(p.links, s.from) ||
		slices.ContainsFunc(p.watchers, func(ref *Ref) bool { return ref.owner == s.from }))
}

// goOnExiting is the move of a process that is exiting.
func (dt *deaths) goOnExiting(p *Process) {
	if held := dt.stores.holdings(p); len(held) > 0 {
		dt.releaseTable(p, held[0])
		return
	}
	// That it has no table or name left depends on others too.
	dt.footprint.accessAll(dt.stores.tables.Release(dt.stores.caller(p)).Accesses)
	if dt.footprint.access(aProcessName, p.pid.id, false); p.named {
		if dt.registry.setName(p, p.name, false); len(p.inbound) > 0 {
			return
		}
	}
	reason, links, watchers := p.outcome.value, p.links, p.watchers
	dt.footprint.access(aLife, p.pid.id, true)
	if reason != term.Term(atomNormal) {
		dt.footprint.access(aFatalEnd, p.pid.id, true)
	}
	p.status, p.outcome, p.links, p.watchers = dead, outcome{}, nil, nil
	dt.Steps += len(links) + len(watchers)
	for _, pid := range links {
		dt.links.breakLink(p.pid, pid, reason)
	}
	for _, ref := range watchers {
		dt.monitors.trigger(p.pid, ref, reason)
	}
	inbound := p.inbound
	p.inbound = nil
	for _, f := range inbound {
		dt.post.refuse(p.pid, f.Signal)
	}
}

func isCrash(reason term.Term) bool {
	_, orderly := tagged(reason, "shutdown", 2)
	return !orderly && !is(reason, atomNormal) && !is(reason, "shutdown")
}

func (dt *deaths) releaseTable(p *Process, id term.Term) {
	out := dt.stores.tables.ReleaseTable(dt.stores.caller(p), id)
	dt.footprint.accessAll(out.Accesses)
	if dt.stores.tables = out.DB; out.Inexact {
		dt.gaps.guess(p, "the result of the end of a table's owner")
	}
	dt.post.transfer(p, out.Messages)
}

// reportError does what the VM does when an exception other than an exit ends a
// process: it tells the logger, if a program could notice.
func (dt *deaths) reportError(p *Process, reason term.Term) {
	if reports, _ := dt.stores.persistent.Get(variable(term.Atom("reports"))); reports != term.Term(term.True) {
		return
	}
	logger, _ := dt.stores.persistentValue(variable(term.Atom("system_logger")), false).(*Pid)
	if logger == nil {
		dt.gaps.guess(p, "the report of an error")
		return
	}
	meta := term.NewMap().Put(term.Atom("pid"), p.pid).Put(term.Atom("gl"), p.leader).
		Put(term.Atom("time"), dt.vague(anInteger, term.Int((systemStart+dt.clock.now)/1000))).
		Put(term.Atom("error_logger"), term.NewMap().Put(term.Atom("emulator"), term.True).Put(term.Atom("tag"), classError))
	format := term.String("Error in process ~p with exit value:~n~p~n")
	dt.post.notify(p.pid, logger, &Signal{value: term.Tuple{term.Atom("log"), classError, format, term.List(p.pid, reason), meta}})
}
