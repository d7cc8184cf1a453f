// Package machine runs the IR concretely, to find real runs that break a
// property. It is the operational semantics of section 4 of the paper (D'Osualdo,
// Kochems and Ong, Automatic Verification of Erlang-Style Concurrency), with
// exceptions, signals, names, timers and tables added, and with no real I/O.
//
// # What makes a run real
//
// The machine takes only steps that Erlang permits. A message arrives as soon as
// it is sent, an exit signal at any later moment, and a timer or a time-out
// whenever it can. A process that needs something the machine does not know is
// frozen: it takes no further step, as if the scheduler had not yet come back to
// it, and so the rest of the run stays real.
//
// # Moves
//
// A run is a sequence of moves. A move is one step that another process or a
// property can observe, followed by all the private work that it makes possible.
// Private steps commute with every other step, so taking them at once loses no
// violation: this is the partial-order reduction.
package machine

import (
	"errors"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Limits of one run. A process that would pass one is frozen.
const (
	maxProcesses = 5000
	maxDepth     = 100_000 // of a stack
	// moveFuel is the private work after which a move ends even though it could go on.
	moveFuel = 2000
)

// errUnknown says that the machine cannot tell what a step does.
var errUnknown = errors.New("the outcome of the step is not known")

// A machine makes moves on a state.
type machine struct {
	*state
	prog  *program
	watch *watch

	steps  int // the effort spent, in instructions or their equivalent
	epochs uint64
	woken  []*Pid  // processes with private work to do in this move
	faults []fault // what the moves so far have broken
	// inexact records that some run of the program was left out.
	inexact bool
	// withheld records that a fault was not reported, because its run may not be real.
	withheld bool
	// risen says that a watched count may have gone up in this move.
	risen bool
	// log, if set, receives the events of the run.
	log *eventLog

	scratch []term.Term   // the arguments of the call in hand
	spare   [][]term.Term // registers that no activation uses
}

// start puts the machine in the first state of a run of entry.
func (m *machine) start(entry *ir.Func) {
	m.state = &state{epoch: m.newEpoch(), names: noEntries, persistent: noEntries, arrays: noEntries, madeUp: noEntries}
	m.faults, m.risen = m.faults[:0], true
	p := m.newProcess(&Pid{id: 1}, entry.Code[0])
	p.callee = m.prog.local(entry)
	p.status = starting
	m.settle()
}

// resume makes the machine go on from s, which it leaves unchanged.
func (m *machine) resume(s *state) {
	m.state = s.fork(m.newEpoch())
	m.steps += 1 + len(s.procs)/8
}

// snapshot returns the present state, which later moves leave unchanged.
func (m *machine) snapshot() *state {
	s := m.state
	m.resume(s)
	return s
}

func (m *machine) newEpoch() uint64 {
	m.epochs++
	return m.epochs
}

// settle does the private work of the woken processes.
func (m *machine) settle() {
	limit := m.steps + moveFuel
	for i := 0; i < len(m.woken); i++ {
		p := m.edit(m.woken[i])
		m.attempt(p, func() { m.run(p, limit) })
	}
	m.woken = m.woken[:0]
	m.checkBounds()
}

// attempt runs work, and freezes p if that looks into a value that is not known.
func (m *machine) attempt(p *process, work func()) {
	defer func() {
		switch r := recover(); r {
		case nil:
		case errUnknown:
			m.freeze(p)
		default:
			panic(r)
		}
	}()
	work()
}

func (m *machine) freeze(p *process) {
	if p.status != dead {
		p.status = frozen
	}
	m.inexact = true
}

func (m *machine) wake(p *process) { m.woken = append(m.woken, p.pid) }
