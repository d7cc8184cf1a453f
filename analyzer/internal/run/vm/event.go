package vm

import (
	"slices"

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

// A journal tells the caller what happens.
type journal struct {
	*mode
	*meter

	// Observer, if set, is told of all that happens.
	Observer Observer
	// Incidents gathers the events that may break a property. The caller empties it.
	Incidents []Event
	// Risen says that the count of a label may have gone up. The caller clears it.
	Risen bool
}

func (j *journal) returning(p *Process, o outcome) {
	if j.Observer == nil {
		return
	}
	if observer, ok := j.Observer.(ReturnObserver); ok {
		observer.Returning(p, o.class, o.value)
	}
}

func (j *journal) complete(p *Process, e *Event) {
	e.Process, e.Shared = p.pid, j.moving
	if e.Instr == nil {
		e.Instr = p.pc
	}
	if e.At == nil {
		e.At = p.Where()
	}
}

// record tells the observer of e, and returns its number.
func (j *journal) record(p *Process, e Event) int {
	if j.Observer == nil {
		return 0
	}
	j.complete(p, &e)
	return j.Observer.Record(p, e)
}

// incident records e, and adds it to the incidents.
func (j *journal) incident(p *Process, e Event) int {
	j.complete(p, &e)
	e.Number = j.record(p, e)
	j.Incidents = append(j.Incidents, e)
	return e.Number
}

func (j *journal) usedDictionary(p *Process, function string, args []term.Term) {
	if j.Steps++; j.Observer != nil {
		j.record(p, Event{Kind: Dictionary, Callee: ir.MFA{Module: "erlang", Name: function, Arity: len(args)}, Args: slices.Clone(args)})
	}
}

func (j *journal) recordEffect(p *Process, name ir.MFA, args []term.Term, value term.Term, err error) {
	e := Event{Kind: Effect, Callee: name, Args: args, Value: value}
	if reason, raised := reasonOf(err); raised {
		e.Class, e.Value = classError, reason
	} else if err != nil {
		return
	}
	j.record(p, e)
}
