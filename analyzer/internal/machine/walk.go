package machine

import (
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/term"
)

// Event is a step of a run.
type Event struct {
	Kind Kind
	// Process numbers the processes in the order of their spawns, from 0 for the
	// entry's, whose Parent is -1 and whose Spawn is nil.
	Process, Parent int
	Spawn           *ir.Instr
	// Instr is the instruction executed: the OpReceive of a Receive or Timeout,
	// and the call that started the timer for FireTimer. For Exit and Signal it is
	// where the process last stood.
	Instr *ir.Instr
	// Peer is the child of a Spawn, the receiver of a Send, Signal or FireTimer, or
	// the sender of the signal that causes an Exit. It is negative if there is none.
	Peer int
	// Message is what is sent or received, or the reason of an Exit or of a Signal
	// that is Fatal. It may hold values whose Type method panics: see [Known].
	Message term.Term
	// Fatal marks an exit signal that is not trapped.
	Fatal bool
}

// Known reports whether t itself is a value that the machine knows, which a
// stack trace, for one, is not. Its parts may still be unknown.
func Known(t term.Term) bool { return !isUnknown(t) }

// Walk makes one random run of entry, of at most the given number of moves, and
// returns its events of the kinds from Spawn to FireTimer. A process stands at
// every label until it is scheduled again.
func Walk(prog link.Resolver, entry *ir.Func, seed uint64, steps int) []Event {
	m := &machine{prog: newProgram(prog, Config{}), watch: &watch{everyPoint: true}, log: newEventLog()}
	p := newPolicy(rand.New(rand.NewPCG(seed, 0)))
	p.largest = fewElements
	m.start(entry)
	var options []move
	for range steps {
		if options = m.moves(options[:0]); len(options) == 0 {
			break
		}
		m.play(p.move(m, options))
	}
	var events []Event
	for _, e := range m.log.events[1:] {
		if e.kind <= FireTimer {
			events = append(events, Event{
				Kind: e.kind, Process: e.process.n, Parent: number(e.process.parent), Spawn: e.process.spawn,
				Instr: e.instr, Peer: number(e.peer), Message: e.value, Fatal: e.fatal,
			})
		}
	}
	return events
}

func number(pid *Pid) int {
	if pid == nil {
		return -1
	}
	return pid.n
}
