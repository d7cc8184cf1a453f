package vm

import (
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// status says what a process is about to do.
type status uint8

const (
	running     status = iota // private work, from pc
	starting                  // its first call, of callee or else of args
	calling                   // the shared primitive callee, with args
	choosing                  // an input from domain
	standing                  // at the label pc
	accepting                 // the message at scanned, while mailboxes are watched
	waiting                   // in the receive pc, where no message matches
	asking                    // for the answer to its query of another process
	hibernating               // until there is a message
	leaving                   // a region, with outcome
	ending                    // with outcome
	stopped
	exiting // it has ended, and still holds a table or its name
	dead
)

// A Process is the paper's process state and mailbox.
type Process struct {
	pid *Pid
	// epoch is that of the struct and its queues, and regsEpoch that of its registers.
	epoch, regsEpoch uint64
	// control is the digest of what only the process itself changes, and whole that
	// of everything. Each is zero until it is asked for.
	control, whole Digest
	status         status
	edited         bool // it is in roster.edited

	activation
	// tail says that the result of the call in hand goes to the top of the stack,
	// and that only the position of the activation still means anything.
	tail  bool
	stack *frame
	last  *ir.Instr // where it last left the user's code

	callee  *callee
	args    []term.Term
	domain  *Domain
	outcome outcome
	raised  *exception // the latest
	inputs  int        // taken since the last other move

	mailbox  []*Signal
	inbound  []flight // in the order of their sending
	wants    int      // how many of those are wanted
	receive  *ir.Instr
	scanned  int // messages that the selection has rejected
	armed    bool
	deadline int64 // of the receive in hand, once it is armed
	peak     int   // the greatest length of the mailbox

	// labels holds the regions that it is in and the names of its mailbox.
	labels      []*ir.Label
	dictionary  *term.Map
	name        term.Atom // the latest that it was registered as
	named       bool      // it still is
	trapsExits  bool
	flags       *term.Map // the others that process_flag has set
	leader      *Pid
	initialCall ir.MFA
	links       []*Pid
	watchers    []*Ref // the monitors of others that have reached it
	monitors    []*Ref // its own that are active
	aliases     []*Ref
	// own says that code other than the platform's has spawned it, or run in it.
	own bool

	children, refs int // how many it has made
}

// An activation is one call of a function.
type activation struct {
	code *code
	pc   *ir.Instr
	regs []term.Term
	// site is, in code that is not the user's, the user's call that led there.
	site *ir.Instr
	// dispatched marks a callback that a behaviour called to handle an event.
	dispatched bool
}

// A frame is a continuation: a caller that waits at its pc, the end of a
// region, or a collection.
type frame struct {
	activation
	region     *ir.Label
	collection *collection

	below  *frame
	depth  int
	epoch  uint64
	traced bool   // an exception refers to it
	hash   uint64 // of it and all below, or zero
}

// An outcome is a value returned or, if it has a class, the reason of an exception.
type outcome struct {
	class term.Atom
	value term.Term
}

// Pid identifies p.
func (p *Process) Pid() *Pid { return p.pid }

// Instr is the instruction that p stands at, or last stood at.
func (p *Process) Instr() *ir.Instr { return p.pc }

// Name is the latest name that p was registered as, or "".
func (p *Process) Name() term.Atom { return p.name }

// Alive reports whether p has not begun to exit.
func (p *Process) Alive() bool { return p.status < exiting }

// Waiting reports whether p is in a receive that no message in its mailbox matches.
func (p *Process) Waiting() bool { return p.status == waiting || p.status == hibernating }

// Busy reports whether p has private work left, which its next move goes on with.
func (p *Process) Busy() bool { return p.status == running || p.status == starting }

// TrapsExits reports whether exit signals reach p as messages.
func (p *Process) TrapsExits() bool { return p.trapsExits }

// Domain is the set from which p is about to take an input, or nil.
func (p *Process) Domain() *Domain { return p.domain }

// Mailbox lists the messages that have arrived. The caller must not change it.
func (p *Process) Mailbox() []*Signal { return p.mailbox }

// Peak is the greatest length that the mailbox has had.
func (p *Process) Peak() int { return p.peak }

// Site is the user's call that p is in, if it is running other code, or else nil.
func (p *Process) Site() *ir.Instr { return p.site }

// ForGood reports that the call which p is making will not return to any code.
func (p *Process) ForGood() bool { return p.tail && (p.stack == nil || p.stack.region != nil) }

// Depth is the number of frames that wait for the result of the call which p is making.
func (p *Process) Depth() (n int) {
	if p.stack != nil {
		n = p.stack.depth + 1
	}
	if !p.tail {
		n++
	}
	return n
}

// Caller is the call that waits on top of p's stack, or else the instruction that p stands at.
func (p *Process) Caller() *ir.Instr {
	if p.stack == nil || p.stack.pc == nil {
		return p.pc
	}
	return p.stack.pc
}

// Spawning reports whether the next step of p is a spawn in the user's own code.
func (p *Process) Spawning() bool {
	return p.status == calling && isUsers(p.pc) && strings.HasPrefix(p.callee.name.Name, "spawn")
}

// Callers lists the calls that wait on p's stack, the latest first.
func (p *Process) Callers() []*ir.Instr {
	var calls []*ir.Instr
	for f := p.stack; f != nil; f = f.below {
		if f.region == nil && f.collection == nil {
			calls = append(calls, f.pc)
		}
	}
	return calls
}

// Outcome returns the result of a process whose first call is over, with the
// class of its exception if it raised one.
func (p *Process) Outcome() (class term.Atom, value term.Term, over bool) {
	return p.outcome.class, p.outcome.value, p.status == ending
}

func isUsers(in *ir.Instr) bool { return in.Owner.Module.Origin == ir.Project }

// Where is the user's instruction that best says where p is, or nil.
func (p *Process) Where() *ir.Instr {
	switch {
	case isUsers(p.pc):
		return p.pc
	case p.site != nil:
		return p.site
	}
	return p.last
}
