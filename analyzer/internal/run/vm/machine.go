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
	"slices"
	"time"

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

// Config decides which runs there are. A schedule means something only under its own Config.
type Config struct {
	// VirtualClock lets time pass only when no process can move.
	VirtualClock bool
	// IgnoreFrom, unless it is zero, is the least time-out that never expires.
	IgnoreFrom time.Duration
	// Foreign lists the names that processes outside the program may have.
	Foreign []string
	// Symbolic gives a placeholder for each value that the VM may choose, such as
	// a reading of the clock. Where a branch depends on one, both ways are
	// offered, so such a run need not be real. Only then are guesses noted.
	Symbolic bool
	// Messages makes an incident of each message that is sent.
	Messages bool
	// EveryLabel makes processes stand also at labels that no property names.
	EveryLabel bool
	// EverySignal makes the arrival of each signal a move at any moment, wanted or not.
	EverySignal bool
	// Prompt makes every signal but a fatal one arrive as it is sent.
	Prompt bool
	// Argument, if set, is the only one of the entry.
	Argument term.Term
	Needs
}

// Needs is what runs have turned out to need from their very start.
type Needs struct {
	// Services lists in order the names of a fresh node that are booted.
	Services []string
	// Mailboxes makes every change of a mailbox a shared step.
	Mailboxes bool
}

// With returns the needs of both n and more, and whether those are more than n's.
func (n Needs) With(more Needs) (Needs, bool) {
	all := Needs{slices.Compact(slices.Sorted(slices.Values(slices.Concat(n.Services, more.Services)))), n.Mailboxes || more.Mailboxes}
	return all, len(all.Services) > len(n.Services) || all.Mailboxes != n.Mailboxes
}

// A Gap is a place where the machine stopped a process or made a guess.
type Gap struct {
	// At is the user's instruction that led there, or nil.
	At   *ir.Instr
	What string
}

// A Machine makes moves on a state. It is not safe for concurrent use, and its
// states must not be given to another machine.
type Machine struct {
	*State
	prog   *Program
	config Config
	booted *State

	// Steps is the effort spent, in instructions or their equivalent.
	Steps int
	// Observer, if set, is told of all that happens.
	Observer Observer
	// Incidents gathers the events that may break a property. The caller empties it.
	Incidents []Event
	// Risen says that the count of a label may have gone up. The caller clears it.
	Risen bool
	// Footprint is that of the latest move.
	Footprint Footprint
	// Stops and Guesses gather the gaps of all runs, each once.
	Stops, Guesses []Gap
	// Missing is what some run needed and Config lacks. Its process was stopped.
	Missing Needs
	// Modules lists the modules of the project that runs have entered.
	Modules []*ir.Module

	// Executed, unless it is nil, gathers which instructions of the project have run.
	Executed map[*ir.Func][]bool

	// copying is effort that is not yet in Steps. It depends on the snapshots taken, and
	// so must have no say in where a move ends.
	copying int
	epochs  uint64
	booting bool
	moving  bool   // the shared step of a move is being taken
	atomic  bool   // the move goes on whatever its fuel
	probing bool   // a receive is being tried on a message of some other run
	woken   []*Pid // processes with private work to do in this move
	edited  []*Pid // processes that this move has changed
	scratch []term.Term
	spare   pool
	trial   Process // room for [Machine.selects]
	// blocked and settled are room for [Machine.mustOrder].
	blocked, settled []uint64
	callees          map[ir.MFA]*callee
}

// New returns a machine for runs of prog.
func New(prog *Program, config Config) *Machine {
	return &Machine{prog: prog, config: config, callees: map[ir.MFA]*callee{}}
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

// Resume makes the machine go on from s, which it leaves unchanged.
func (m *Machine) Resume(s *State) {
	m.epochs++
	m.State = s.fork(m.epochs)
	m.Footprint.Actor = nil
	m.Steps += 1 + len(s.procs)/8
}

// Snapshot returns the present state, which later moves leave unchanged.
func (m *Machine) Snapshot() *State {
	s := m.State
	m.Resume(s)
	return s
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
		m.review(m.procs[pid.n])
	}
	m.edited, m.Steps, m.copying = m.edited[:0], m.Steps+m.copying, 0
}

// attempt runs work, and stops p if that looks into a value that is not known.
func (m *Machine) attempt(p *Process, work func()) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case unknown:
			m.stop(p, string(r))
		default:
			panic(r)
		}
	}()
	work()
}

func (m *Machine) wake(p *Process) { m.woken = append(m.woken, p.pid) }

// maxGaps bounds Stops and Guesses.
const maxGaps = 32

func noteGap(gaps *[]Gap, gap Gap) {
	if len(*gaps) < maxGaps && !slices.Contains(*gaps, gap) {
		*gaps = append(*gaps, gap)
	}
}

func (m *Machine) stop(p *Process, what string) {
	noteGap(&m.Stops, Gap{m.blame(p), what})
	m.halt(p)
}

func (m *Machine) halt(p *Process) {
	if m.incomplete, m.atomic = true, false; p.status < exiting {
		p.status = stopped
	}
}

// guess notes that p goes on with one of several outcomes that the VM may give.
func (m *Machine) guess(p *Process, what string) {
	if m.config.Symbolic && !m.booting && !p.isSure() {
		noteGap(&m.Guesses, Gap{m.blame(p), what})
	}
}

// visit is told of each entry to a module of the project.
func (m *Machine) visit(module *ir.Module) {
	if module.Origin != ir.Project || slices.Contains(m.Modules, module) {
		return
	}
	m.Modules = append(m.Modules, module)
	if !m.config.Mailboxes && slices.ContainsFunc(module.Labels, func(l *ir.Label) bool { return l.Kind == ir.Mailbox && isNamed(module, l) }) {
		m.Missing.Mailboxes = true
	}
}
