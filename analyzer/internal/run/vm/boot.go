package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A fresh node is booted lazily. A run that uses one of its names finds the name
// missing, and the caller starts again with a Config that has it among the
// Services. The boot itself is soter_rt:boot/1, in one fixed schedule.

func init() {
	define(runtimeModule, private, library{{"booted", 1, isBooted}, {"need", 1, need}})
}

var freshProcesses, freshTables = contract.ProcessNames, contract.TableNames

// configuredProcesses are those that a node has if its sys.config says so.
var configuredProcesses = []string{"pg", "timer_server", "disk_log_server", "disk_log_sup"}

const (
	bootID    = 6
	bootSteps = 50_000_000
)

// boot makes the state of the fresh node. If that fails, the node is left incomplete.
func (m *Machine) boot() {
	observer, steps := m.Observer, m.Steps
	m.Observer, m.booting = nil, true
	m.Resume(&State{names: noEntries, storeState: storeState{persistent: noEntries, stored: noEntries}, gapState: gapState{madeUp: noEntries, decided: noEntries}})
	if m.prog.real() {
		m.runBoot()
	}
	m.booted, m.Observer, m.booting, m.Steps = m.Snapshot(), observer, false, steps
}

func (m *Machine) runBoot() {
	var services []term.Term
	for _, name := range m.config.Services {
		services = append(services, term.Atom(name))
	}
	start := m.remote(ir.MFA{Module: runtimeModule, Name: "boot", Arity: 1})
	if start.code == nil {
		m.incomplete = true
		return
	}
	pid := &Pid{id: bootID}
	first := m.newProcess(pid, start.code.fn.Code[0], pid)
	first.args = []term.Term{term.Atom(runtimeModule), term.Atom("boot"), term.List(term.List(services...))}
	m.settle()
	var moves []Move
	for limit := m.Steps + bootSteps; m.Steps < limit; {
		if moves = m.Moves(moves[:0]); len(moves) == 0 {
			break
		}
		mv := moves[0]
		if mv.Kind == Choose && m.procs[mv.Pid.n].domain.Options == nil {
			mv.Input.Value = map[bool]term.Term{false: term.Int(1), true: term.Float(0.5)}[mv.Sort == Fractions]
		}
		m.Play(mv)
	}
	m.post.flushSignals()
	// The boot leaves its results in the dictionary of its first process.
	user, _ := m.procs[0].dictionary.Get(term.Atom("user"))
	m.user, _ = user.(*Pid)
	if absent, done := m.procs[0].dictionary.Get(term.Atom("absent")); done && !m.incomplete {
		m.absent, _ = term.Slice(absent)
	} else {
		// No run may rely on what half a boot has left, nor miss what it has not started.
		m.registry.names, m.incomplete = noEntries, true
		for _, name := range slices.Concat(freshProcesses, freshTables, configuredProcesses) {
			m.absent = append(m.absent, term.Atom(name))
		}
		noteGap(&m.Stops, Gap{What: "the boot of the node"})
	}
	if m.config.Symbolic && slices.ContainsFunc(m.procs, func(p *Process) bool { return p.own }) {
		noteGap(&m.Guesses, Gap{What: "the start of a log handler that is not OTP's"}) // in one schedule, and unwatched
	}
	// OTP's servers would only flush their output or look for idle time.
	for _, p := range m.procs {
		if !p.own {
			m.edit(p.pid).armed = false
			m.timers.dropTimers(p.pid)
		}
	}
	m.settle()
}

func need(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	name, _ := as[term.Atom](args[0])
	return atomOK, m.needService(name)
}

// isBooted takes a list of names, and reports whether any is among the services.
func isBooted(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	names, err := m.elements(args[0])
	return term.Bool(slices.ContainsFunc(m.config.Services, func(s string) bool { return slices.Contains(names, term.Term(term.Atom(s))) })), err
}
