// Package vm is an Erlang runtime system that runs the IR one move at a time. It
// is the operational semantics of section 4 of the paper (D'Osualdo, Kochems and
// Ong, Automatic Verification of Erlang-Style Concurrency), with exceptions,
// signals, names, timers and tables added. All that OTP writes in Erlang is
// interpreted from OTP's own code. There is no real I/O.
//
// # Moves
//
// A step is shared if another process or a property can observe it, and private
// otherwise. A move is one shared step and all the private steps that follow it.
// A private step commutes with the steps of other processes, so taking it at once
// loses no run. The caller chooses among the moves; this package knows no goals.
//
// # Signals
//
// A signal is in flight from its sending to its arrival. A channel is the signals
// in flight from one sender to one receiver, and they keep their order. A signal
// is wanted if its arrival could change what its receiver does next. Arrival is a
// move only while some signal is wanted, as any other can as well arrive later.
//
// # What is not known
//
// The machine takes only steps that Erlang permits. A process that needs what
// the machine cannot do is stopped: it takes no further step, as if the scheduler
// had not come back to it, so the rest of the run stays real. Where the machine
// picks one of several results that the VM may give, it notes a guess. A set of
// runs is all the runs of the program only if it has no stop and no guess.
package vm

import (
	"errors"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Limits of one run. A process that would pass one is stopped.
const (
	MaxProcesses = 5000
	maxDepth     = 100_000 // of a stack
	// moveFuel is the private work after which a move ends even though it could go on.
	moveFuel = 5000
)

// errUnknown says that the machine cannot tell what a call does.
var errUnknown = errors.New("the outcome of the step is not known")

// A Machine makes moves on a state. It is not safe for concurrent use, and its
// states must not be given to another machine.
//
// It is made of parts, each a type in a file of its name, whose fields list the other
// parts that it may use. Only primitives, the boot and the moves see the whole machine.
type Machine struct {
	mode
	meter
	roster
	journal
	gaps
	interpreter
	scheduler
	waits
	// Footprint is that of the latest move.
	Footprint Footprint

	pool     pool
	clock    clock
	timers   timers
	registry registry
	stores   stores
	post     post
	links    links
	monitors monitors
	deaths   deaths

	booted *State
}

// New returns a machine for runs of prog.
func New(prog *Program, config Config) *Machine {
	m := &Machine{mode: mode{prog: prog, config: config}}
	m.pool = pool{meter: &m.meter}
	m.roster = roster{mode: &m.mode, meter: &m.meter, pool: &m.pool, footprint: &m.Footprint}
	m.journal = journal{mode: &m.mode, meter: &m.meter}
	m.gaps = gaps{mode: &m.mode, meter: &m.meter, roster: &m.roster}
	m.clock = clock{mode: &m.mode, roster: &m.roster, gaps: &m.gaps}
	m.timers = timers{mode: &m.mode, footprint: &m.Footprint, roster: &m.roster, gaps: &m.gaps, clock: &m.clock, registry: &m.registry, post: &m.post}
	m.registry = registry{mode: &m.mode, footprint: &m.Footprint, gaps: &m.gaps}
	m.stores = stores{mode: &m.mode, meter: &m.meter, footprint: &m.Footprint, roster: &m.roster}
	m.post = post{
		mode: &m.mode, meter: &m.meter, footprint: &m.Footprint, roster: &m.roster, journal: &m.journal, gaps: &m.gaps,
		links: &m.links, monitors: &m.monitors, deaths: &m.deaths, receiver: &m.interpreter,
	}
	m.links = links{mode: &m.mode, footprint: &m.Footprint, roster: &m.roster, journal: &m.journal, post: &m.post}
	m.monitors = monitors{meter: &m.meter, roster: &m.roster, post: &m.post}
	m.deaths = deaths{
		mode: &m.mode, meter: &m.meter, footprint: &m.Footprint, roster: &m.roster, journal: &m.journal, gaps: &m.gaps, clock: &m.clock,
		timers: &m.timers, registry: &m.registry, stores: &m.stores, post: &m.post, links: &m.links, monitors: &m.monitors,
	}
	m.scheduler = scheduler{
		mode: &m.mode, meter: &m.meter, roster: &m.roster, clock: &m.clock, timers: &m.timers,
		registry: &m.registry, post: &m.post, links: &m.links,
	}
	m.waits = waits{mode: &m.mode, meter: &m.meter, roster: &m.roster, stores: &m.stores, receiver: &m.interpreter}
	m.interpreter = interpreter{
		mode: &m.mode, meter: &m.meter, matcher: matcher{&m.mode, &m.meter}, pool: &m.pool, roster: &m.roster, journal: &m.journal,
		gaps: &m.gaps, clock: &m.clock, registry: &m.registry, machine: m, callees: map[ir.MFA]*callee{},
	}
	return m
}

// Config is that given to New.
func (m *Machine) Config() Config { return m.config }

// Start puts the machine in the first state of a run of entry, on a fresh node.
func (m *Machine) Start(entry *ir.Func) {
	if m.booted == nil {
		m.boot()
	}
	m.Resume(m.booted)
	m.Incidents, m.Risen = m.Incidents[:0], true
	m.entry = len(m.procs)
	p := m.newProcess(&Pid{id: 1}, entry.Code[0], m.user)
	if p.callee = m.prog.local(entry); m.config.Argument != nil {
		p.callee, p.args = nil, []term.Term{term.Atom(entry.Module.Name), term.Atom(entry.Name), term.List(m.config.Argument)}
	}
	m.visit(entry.Module)
	m.settle()
}

// settle does the private work of the woken processes.
func (m *Machine) settle() {
	limit := m.Steps + moveFuel
	for i := 0; i < len(m.woken); i++ {
		p := m.edit(m.woken[i])
		m.attempt(p, func() { m.run(p, limit) })
	}
	m.woken = m.woken[:0]
	for _, pid := range m.edited {
		m.post.review(m.procs[pid.n])
	}
	m.edited, m.Steps, m.copying = m.edited[:0], m.Steps+m.copying, 0
}
