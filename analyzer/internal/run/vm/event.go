package vm

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Kind is the kind of an event.
type Kind uint8

// The kinds of event, with the fields that each sets.
const (
	Spawn       Kind = iota // Peer is the child
	Send                    // Value to Peer, which is nil if it goes to nobody; Args holds the destination
	Receive                 // Value is accepted; Cause sent it
	Timeout                 // of a receive, after Value milliseconds
	Label                   // the arrival at Label
	Fail                    // an OpFail
	Exit                    // with the reason Value; Class if by an exception, Peer and Cause if by a signal
	Notice                  // a message Value to Peer that the VM makes, such as 'DOWN'
	ExitSignal              // with the reason Value to Peer; Linked unless it is by exit/2
	StartTimer              // that will send Value to Args[0] after Args[1]
	FireTimer               // Value to Peer; the process is the one that started it, in Cause
	Input                   // Value, from Domain
	Effect                  // a call of Callee with Args that gave Value, or raised it with Class
	Enter                   // the region Label
	NameMailbox             // of Peer, as Label
	Catch                   // of Class and Value by the handler of Instr; At raised it
	Dictionary              // a call of Callee with Args that used the process dictionary
	Inputs                  // the list Value is made of the inputs since event Cause; without Value, it begins
	Overtake                // the process goes on although what Cause sent earlier has not arrived
	BadSend                 // of Value to Args[0], which is no destination
	NoClause                // the callback Callee has no clause for Args
	Report                  // the driver of a test says Value; At raised the latest exception
	Pause                   // of the driver, before a test or fixture
)

// An Event is something that happens in a run.
type Event struct {
	Kind    Kind
	Process *Pid
	Instr   *ir.Instr
	At      *ir.Instr // the user's instruction behind it, if any
	Peer    *Pid
	Value   term.Term
	// Number is what the observer returned for the event, and Cause the number of
	// the one that it follows from.
	Number, Cause int
	// Shared marks the shared step of a move, as opposed to private work.
	Shared bool
	Linked bool

	Label  *ir.Label
	Callee ir.MFA
	Args   []term.Term
	Class  term.Atom
	Domain *Domain
}

// An Observer follows a run. It has no say in it, and must not keep the slice args.
type Observer interface {
	// Record returns a positive number for e, which happens to p.
	Record(p *Process, e Event) int
	// Calling is told of each call of code, before it is made. A dispatched call is
	// that of a callback which handles an event of its behaviour.
	Calling(p *Process, fn *ir.Func, args []term.Term, dispatched bool)
	// Matched is told where the OpMatch in hand leads.
	Matched(p *Process, next *ir.Instr)
	// Raising is told of each exception. One that is raised again goes on from a handler.
	Raising(p *Process, reason term.Term, again bool)
}

// A ReturnObserver also follows the ends of calls.
type ReturnObserver interface {
	Observer
	// Returning is told that each call made at p.Depth() or deeper has ended with the
	// value or, if there is a class, with an exception that has it as its reason.
	Returning(p *Process, class term.Atom, value term.Term)
}

func (m *Machine) returning(p *Process, o outcome) {
	if m.Observer == nil {
		return
	}
	if observer, ok := m.Observer.(ReturnObserver); ok {
		observer.Returning(p, o.class, o.value)
	}
}

func (m *Machine) complete(p *Process, e *Event) {
	e.Process, e.Shared = p.pid, m.moving
	if e.Instr == nil {
		e.Instr = p.pc
	}
	if e.At == nil {
		e.At = p.Where()
	}
}

// record tells the observer of e, and returns its number.
func (m *Machine) record(p *Process, e Event) int {
	if m.Observer == nil {
		return 0
	}
	m.complete(p, &e)
	return m.Observer.Record(p, e)
}

// incident records e, and adds it to the incidents.
func (m *Machine) incident(p *Process, e Event) int {
	m.complete(p, &e)
	e.Number = m.record(p, e)
	m.Incidents = append(m.Incidents, e)
	return e.Number
}
