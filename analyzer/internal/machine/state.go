package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A state is a configuration of the whole node. States share their parts: a
// process or frame may be changed in place only if it has the state's epoch, and
// every other slice but procs is replaced, never changed.
type state struct {
	epoch uint64
	procs []*process

	names      *term.Map // from atoms to pids
	persistent *term.Map
	arrays     *term.Map // from the references of atomics to tuples of integers
	tables     []*table
	timers     []*Ref
	// encoded holds what term_to_binary and pid_to_list have made, and of what.
	encoded []term.Pair
	// madeUp has a key for each unspecified input, and for each part of one.
	madeUp *term.Map
	// assumed lists the names that the run has found unused. See [machine.unused].
	assumed []name

	refs    int   // how many were made
	clock   int64 // nanoseconds since the start
	crashed bool  // some process has crashed
}

func (s *state) fork(epoch uint64) *state {
	t := *s
	t.epoch, t.procs = epoch, slices.Clone(s.procs)
	return &t
}

// status says what a process is about to do.
type status uint8

const (
	running     status = iota // private work, from pc
	starting                  // its first call, of callee or else of the fun args[0]
	calling                   // the shared primitive callee, with args
	choosing                  // an input from domain
	standing                  // at the watched label pc
	accepting                 // the message at scanned, while mailboxes are watched
	waiting                   // in the receive pc, where no message matches
	hibernating               // until there is a message, and then as starting
	leaving                   // a watched region, with outcome
	ending                    // with outcome
	frozen
	dead
)

// A process is the paper's process state and mailbox.
type process struct {
	pid    *Pid
	epoch  uint64
	digest digest // of all the rest, or zero
	status status

	activation
	// tail says that the result of the call in hand goes to the top of the stack,
	// and that only the position of the activation still means anything.
	tail  bool
	stack *frame
	last  *ir.Instr // where it last left the user's code

	callee   *callee
	args     []term.Term
	domain   *domain
	outcome  outcome
	raisedAt *ir.Instr // the user's instruction behind the latest exception
	inputs   int       // taken since the last other move

	mailbox []message
	receive *ir.Instr // whose selection is running
	scanned int       // messages that the selection has rejected
	peak    int       // the greatest length of the mailbox

	// labels holds the watched regions that it is in and the watched names of its mailbox.
	labels     []*ir.Label
	dictionary *term.Map
	name       term.Atom // the latest that it was registered as
	named      bool      // it still is
	trapsExits bool
	links      []*Pid
	monitors   []*Ref // that watch this process
	outsiders  []*Ref // its monitors of processes of the outside world
	aliases    []*Ref
	// doom is a fatal exit signal that is on its way.
	doom *signal

	children, refs int // how many it has made
}

// An activation is one call of a function.
type activation struct {
	code *code
	pc   *ir.Instr
	regs []term.Term
	// site is, in code that is not the user's, the user's call that led there.
	site *ir.Instr
	// dispatched marks a callback that soter:dispatch/3 called.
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
	digest digest
}

// An outcome is a value returned or, if it has a class, the reason of an exception.
type outcome struct {
	class term.Atom
	value term.Term
}

type message struct {
	value term.Term
	event int // that sent it, if events are logged
}

func (m *machine) newProcess(pid *Pid, at *ir.Instr) *process {
	pid.n = len(m.procs)
	p := &process{pid: pid, epoch: m.epoch, tail: true, dictionary: noEntries}
	p.pc = at
	m.procs = append(m.procs, p)
	m.wake(p)
	return p
}

// edit returns the process of pid, ready to be changed.
func (m *machine) edit(pid *Pid) *process {
	p := m.procs[pid.n]
	if p.epoch != m.epoch {
		own := *p
		own.epoch, own.regs, own.mailbox = m.epoch, m.copyRegs(p.regs), slices.Clone(p.mailbox)
		m.steps += 2 + len(p.mailbox)/4
		p, m.procs[pid.n] = &own, &own
	}
	p.digest = digest{}
	return p
}

func (m *machine) alive(pid *Pid) bool { return pid.Outside() || m.procs[pid.n].status != dead }

func (m *machine) newRef(p *process) *Ref {
	m.refs++
	p.refs++
	return &Ref{n: m.refs, id: mix(mix(p.pid.id, ^uint64(p.refs)), m.prog.instrID(p.pc)), owner: p.pid, site: p.pc}
}

func (m *machine) newRegs(n int) []term.Term {
	if top := len(m.spare) - 1; top >= 0 {
		regs := m.spare[top]
		m.spare = m.spare[:top]
		if cap(regs) >= n {
			return regs[:n]
		}
	}
	m.steps += n / 16
	return make([]term.Term, n, max(n, 12))
}

func (m *machine) copyRegs(regs []term.Term) []term.Term {
	if regs == nil {
		return nil
	}
	own := m.newRegs(len(regs))
	copy(own, regs)
	return own
}

// release gives up the registers of p's activation.
func (m *machine) release(p *process) {
	const maxSpare = 64
	if p.regs != nil && len(m.spare) < maxSpare {
		m.spare = append(m.spare, p.regs)
	}
	p.regs = nil
}

func isUsers(in *ir.Instr) bool { return in.Owner.Module.Origin == ir.Project }

// where is the user's instruction that best says where p is, or nil.
func (p *process) where() *ir.Instr {
	switch {
	case isUsers(p.pc):
		return p.pc
	case p.site != nil:
		return p.site
	}
	return p.last
}

// with returns a copy of list that ends with x.
func with[T any](list []T, x T) []T { return append(slices.Clip(list), x) }

// without returns a list like list that lacks x.
func without[T comparable](list []T, x T) []T {
	i := slices.Index(list, x)
	if i < 0 {
		return list
	}
	return slices.Concat(list[:i], list[i+1:])
}
