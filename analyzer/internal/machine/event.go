package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Kind is the kind of a step of a run.
type Kind uint8

// The kinds of step. A guide needs only the first seven.
const (
	Spawn       Kind = iota
	Send             // of a message, whether or not it arrives
	Receive          // the acceptance of a message
	Timeout          // of a receive
	Label            // the arrival at an OpLabel
	Fail             // an OpFail, or the breaking of a check
	Exit             // the end of a process, for whatever reason
	Signal           // an exit signal, or a message that the VM makes, such as 'DOWN'
	StartTimer       // by send_after or start_timer
	FireTimer        // the sending of a timer's message; the process is the one that started it
	Input            // a choice of the outside world
	Effect           // a call of any other primitive that is shared between processes
	Enter            // a region
	NameMailbox      // an OpLabelMail
	Callback         // a call from a model or a derived entry to the user's code
	Catch            // of an exception, by the user's code
	Postpone         // of an event, by gen_statem
)

// An event is a step of a run that a trace may tell of.
type event struct {
	kind    Kind
	process *Pid
	instr   *ir.Instr
	at      *ir.Instr // the user's instruction behind it, if any
	peer    *Pid
	value   term.Term
	cause   int // the event of another process that it follows from
	// chosen marks the observable step of a move, as opposed to private work.
	chosen bool
	// served marks a step of a behaviour's own loop, which no call of the user's led to.
	served bool

	label      *ir.Label
	check      string
	callee     ir.MFA
	args       []term.Term
	class      term.Atom // of the exception that ended a process or a call
	fatal      bool      // of a Signal: it is no message, and will end its receiver
	domain     *domain
	silent     bool        // it explains nothing, as an Input that a later one holds
	setting    []term.Term // of a StartTimer: see [aside]
	dispatched bool        // of a Callback: it handles an event of a behaviour
}

type position struct{ instr, user *ir.Instr }

func (p *process) position() position { return position{p.pc, p.where()} }

// An eventLog records a run. Events are numbered from 1.
type eventLog struct {
	events []event
	chosen bool
	// roles holds the best name so far of each process.
	roles map[*Pid]role
	// callbacks holds, for each process, a Callback whose clause is being chosen.
	callbacks map[*Pid]int
	// asides is nil unless the run is to be told.
	asides map[*Pid]*aside
}

func newEventLog() *eventLog {
	return &eventLog{events: make([]event, 1), roles: map[*Pid]role{}, callbacks: map[*Pid]int{}}
}

func (l *eventLog) beginMove() { l.chosen = true }
func (l *eventLog) endStep()   { l.chosen = false }

// record logs e as a step of p, and returns its number.
func (m *machine) record(p *process, e event) int {
	if m.log == nil {
		return 0
	}
	return m.log.add(p, e)
}

func (l *eventLog) add(p *process, e event) int {
	e.process, e.chosen, e.served = p.pid, l.chosen, p.site == nil && !isUsers(p.pc)
	if e.instr == nil {
		e.instr = p.pc
	}
	if l.telling() {
		l.annotate(p, &e)
	}
	if e.at == nil {
		e.at = p.where()
	}
	delete(l.callbacks, p.pid)
	l.events = append(l.events, e)
	return len(l.events) - 1
}

// recordEffect logs the call of a shared primitive, unless other events tell of it.
func (m *machine) recordEffect(p *process, name ir.MFA, args []term.Term, value term.Term, err error) {
	e := event{kind: Effect, callee: name, args: args, value: value}
	switch exception, raised := err.(*builtin.Exception); {
	case raised:
		e.class, e.value = classError, exception.Reason
	case err != nil || name.Module == "erlang" && slices.Contains(toldOtherwise, name.Name):
		return
	}
	m.record(p, e)
}

var toldOtherwise = []string{"!", "send", "send_nosuspend", "send_after", "start_timer", "exit", "spawn_request"}

func (l *eventLog) length() int {
	if l == nil {
		return 0
	}
	return len(l.events)
}

// fold tells of a list of inputs as one input, if p has done nothing else since it began to make it.
func (l *eventLog) fold(p *process, since int, list term.Term) {
	if l == nil || since > len(l.events) {
		return
	}
	parts := l.events[since:]
	if slices.ContainsFunc(parts, func(e event) bool { return e.process == p.pid && e.kind != Input }) {
		return
	}
	for i := range parts {
		parts[i].silent = parts[i].silent || parts[i].process == p.pid
	}
	l.add(p, event{kind: Input, value: list, domain: &domain{sort: terms}})
}

// entered is told of each call of code, before it is made.
func (l *eventLog) entered(p *process, fn *ir.Func, args []term.Term) {
	if r := roleOf(p, fn); r.rank > l.roles[p.pid].rank {
		l.roles[p.pid] = r
	}
	delete(l.callbacks, p.pid)
	if fn.Module.Origin == ir.Model && l.telling() {
		l.enteredModel(p, fn, args)
	}
	caller := p.pc.Owner.Module.Origin
	if fn.Module.Origin == ir.Project && fn.Parent == nil && (caller == ir.Model || caller == ir.Derived) {
		l.enteredCallback(p, fn)
		l.callbacks[p.pid] = l.add(p, event{kind: Callback, callee: fn.MFA(), args: slices.Clone(args), at: fn.Code[0]})
	}
}

// dispatching is told that the call which p has just made is that of soter:dispatch/3.
func (l *eventLog) dispatching(p *process) {
	if n, ok := l.callbacks[p.pid]; ok {
		l.events[n].dispatched = true
	}
}

// matched is told of each OpMatch, to move a Callback to the clause that is chosen.
func (l *eventLog) matched(p *process, in, next *ir.Instr) {
	n, choosing := l.callbacks[p.pid]
	if !choosing || in.Owner != l.events[n].at.Owner {
		return
	}
	isArgument := func(o ir.Operand) bool { return o.Lit == nil && int(o.Reg) < in.Owner.Arity }
	switch {
	case next == in.Else && (slices.ContainsFunc(in.Args, isArgument) || l.events[n].at.Pos.Line == in.Pos.Line):
		l.events[n].at = next
	case slices.ContainsFunc(in.Args, isArgument):
		l.events[n].at = in
	}
}
