package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

var signalPrimitives = library{
	{"link", 1, onPid(linkTo)},
	{"unlink", 1, onPid(unlinkFrom)},
	{"exit", 2, onPid(sendExit)},
	{"is_process_alive", 1, onPid(isAlive)},
	{"process_flag", 2, processFlag},
}

// A signal is an exit signal that will end its receiver. Until it arrives the
// receiver may go on, as it can on the VM, but may see nothing that was sent
// after the signal, nor do what would change the signal's effect.
type signal struct {
	from   *Pid
	reason term.Term
	event  int
	// imminent says that the receiver can do no more before the signal arrives.
	imminent bool
}

// halt leaves a doomed process no move but to die.
func (p *process) halt() {
	imminent := *p.doom
	imminent.imminent = true
	p.doom = &imminent
}

func (p *process) halted() bool { return p.doom != nil && p.doom.imminent }

func onPid(f func(m *machine, p *process, pid *Pid, args []term.Term) (term.Term, error)) implementation {
	return func(m *machine, p *process, args []term.Term) (term.Term, error) {
		pid, ok := as[*Pid](args[0])
		if !ok {
			if args[0].Type() == term.TypeRef {
				return nil, errUnknown // later releases take an alias in places
			}
			return nil, builtin.ErrBadarg
		}
		m.inexact = m.inexact || pid.Outside() // it is taken to live for ever
		return f(m, p, pid, args)
	}
}

// reachable reports whether a signal from p finds pid alive. An exit signal that
// is on its way there arrives first.
func (m *machine) reachable(p *process, pid *Pid) bool {
	if !pid.Outside() && pid != p.pid && m.procs[pid.n].doom != nil {
		m.succumb(m.edit(pid))
	}
	return m.alive(pid)
}

func isAlive(m *machine, p *process, pid *Pid, _ []term.Term) (term.Term, error) {
	return term.Bool(m.reachable(p, pid)), nil
}

func linkTo(m *machine, p *process, pid *Pid, _ []term.Term) (term.Term, error) {
	switch {
	case pid == p.pid || pid.Outside():
	case m.reachable(p, pid):
		m.link(p, m.edit(pid))
	case p.trapsExits:
		m.deliver(p, p.pid, event{kind: Signal, value: term.Tuple{atomExit, pid, atomNoproc}})
	default:
		return nil, &builtin.Exception{Reason: atomNoproc}
	}
	return term.True, nil
}

func (m *machine) link(p, q *process) {
	if !slices.Contains(p.links, q.pid) {
		m.steps += len(p.links) / 8
		p.links, q.links = with(p.links, q.pid), with(q.links, p.pid)
	}
}

func unlinkFrom(m *machine, p *process, pid *Pid, _ []term.Term) (term.Term, error) {
	if p.doom != nil {
		return nil, errUnknown
	}
	if slices.Contains(p.links, pid) {
		q := m.edit(pid)
		p.links, q.links = without(p.links, pid), without(q.links, p.pid)
	}
	return term.True, nil
}

func processFlag(_ *machine, p *process, args []term.Term) (term.Term, error) {
	if !is(args[0], "trap_exit") {
		if isTuning(args[0], args[1]) {
			return unknownResult, nil
		}
		return nil, errUnknown
	}
	trap, ok := asBool(args[1])
	switch {
	case !ok:
		return nil, builtin.ErrBadarg
	case p.doom != nil:
		return nil, errUnknown
	}
	old := p.trapsExits
	p.trapsExits = trap
	return term.Bool(old), nil
}

func sendExit(m *machine, p *process, pid *Pid, args []term.Term) (term.Term, error) {
	reason, untrappable := args[1], is(args[1], "kill")
	switch {
	case pid.Outside():
	case pid == p.pid && (untrappable || !p.trapsExits):
		m.die(p, fatalReason(reason, untrappable), event{at: p.where()})
		return nil, nil
	default:
		m.signalExit(p, pid, reason, untrappable)
	}
	return term.True, nil
}

func fatalReason(reason term.Term, untrappable bool) term.Term {
	if untrappable {
		return term.Atom("killed")
	}
	return reason
}

func (m *machine) signalExit(from *process, to *Pid, reason term.Term, untrappable bool) {
	switch target := m.procs[to.n]; {
	case target.status == dead:
	case target.trapsExits && !untrappable:
		m.deliver(from, to, event{kind: Signal, value: term.Tuple{atomExit, from.pid, reason}})
	case is(reason, atomNormal):
	case target.doom != nil:
		m.edit(to).halt()
	default:
		sent := m.record(from, event{kind: Signal, peer: to, value: reason, fatal: true})
		m.edit(to).doom = &signal{from: from.pid, reason: fatalReason(reason, untrappable), event: sent}
	}
}

// end is the move of a process whose first call has returned or raised.
func (m *machine) end(p *process) {
	o, e := p.outcome, event{at: p.raisedAt, class: p.outcome.class}
	switch o.class {
	case classError:
		m.die(p, term.Tuple{o.value, unknownStacktrace}, e)
	case classThrow:
		m.die(p, term.Tuple{term.Tuple{term.Atom("nocatch"), o.value}, unknownStacktrace}, e)
	case classExit:
		m.die(p, o.value, e)
	default:
		m.die(p, atomNormal, event{})
	}
}

// succumb is the arrival of the signal that dooms p.
func (m *machine) succumb(p *process) {
	m.die(p, p.doom.reason, event{peer: p.doom.from, cause: p.doom.event})
}

// die ends p, frees what it holds, and tells its links and then its monitors,
// which is the VM's order. e says what is known of the cause.
func (m *machine) die(p *process, reason term.Term, e event) {
	crash := isCrash(reason)
	e.kind, e.value = Exit, reason
	exit := m.record(p, e)
	if crash {
		m.crash(p, e.at, exit)
	}
	m.dropName(p)
	m.dropTables(p.pid)
	m.dropTimers(p.pid)
	old := *p
	*p = process{pid: p.pid, epoch: p.epoch, status: dead, name: p.name, last: p.where(), dictionary: noEntries}
	p.pc = old.pc
	for _, pid := range old.links {
		q := m.edit(pid)
		m.steps += 1 + len(q.links)/8
		q.links = without(q.links, p.pid)
		m.signalExit(p, pid, reason, false)
	}
	for _, ref := range old.monitors {
		m.trigger(p, ref, reason)
	}
}

func isCrash(reason term.Term) bool {
	_, orderly := tagged(reason, "shutdown", 2)
	return !orderly && !is(reason, atomNormal) && !is(reason, "shutdown")
}
