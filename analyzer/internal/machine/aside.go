package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// An aside holds what the log remembers of one process, to tell of private
// steps that explain a run. None of it has a say in the run.
type aside struct {
	// failed is a Fail whose exception is still to be raised.
	failed int
	// caught is the Catch of the latest exception.
	caught int
	// written maps each key of the dictionary to the Effect that last changed it.
	written *term.Map
	// setting is the type, time and content of the time-out that gen_statem is about to start.
	setting []term.Term
	// before is where the process last left the user's code, not counting callbacks that are not told.
	before *ir.Instr
}

// newStoryLog returns a log that has all that a trace needs.
func newStoryLog() *eventLog {
	l := newEventLog()
	l.asides = map[*Pid]*aside{}
	return l
}

func (l *eventLog) telling() bool { return l != nil && l.asides != nil }

func (l *eventLog) aside(p *process) *aside {
	if l.asides[p.pid] == nil {
		l.asides[p.pid] = &aside{written: noEntries}
	}
	return l.asides[p.pid]
}

// annotate completes e, which is about to be logged.
func (l *eventLog) annotate(p *process, e *event) {
	a := l.aside(p)
	if e.at == nil && e.served {
		e.at = a.before
	}
	switch {
	case e.kind == StartTimer:
		e.setting = a.setting
	case e.kind == Fail && e.check == "":
		a.failed = len(l.events)
	}
}

// raised gives a failed assertion the reason of its exception, which holds the values.
func (l *eventLog) raised(p *process, reason term.Term) {
	if !l.telling() {
		return
	}
	a := l.aside(p)
	if a.failed > 0 && l.events[a.failed].instr.Owner == p.pc.Owner {
		l.events[a.failed].value, a.failed = reason, 0
	}
}

// passedOn is told of each exception. One that goes on from its handler, as after
// the `after` of a try, was not caught there.
func (l *eventLog) passedOn(p *process) {
	if !l.telling() {
		return
	}
	a := l.aside(p)
	if e := &l.events[a.caught]; a.caught > 0 && p.raisedAt == e.at && p.pc.Owner == e.instr.Owner {
		e.silent = true
	}
	a.caught = 0
}

// caught is told that the handler of the instruction in hand takes o.
func (l *eventLog) caught(p *process, o outcome) {
	if l.telling() && isUsers(p.pc) {
		l.aside(p).caught = l.add(p, event{kind: Catch, class: o.class, value: o.value, at: p.raisedAt})
	}
}

// wrote logs the user's change to a key of the dictionary. It stays silent unless it is read.
func (l *eventLog) wrote(p *process, function string, args []term.Term) {
	if !l.telling() {
		return
	}
	a, n := l.aside(p), 0
	if isUsers(p.pc) {
		callee := ir.MFA{Module: "erlang", Name: function, Arity: len(args)}
		n = l.add(p, event{kind: Effect, callee: callee, args: slices.Clone(args), value: atomOK, silent: true})
	}
	a.written = a.written.Put(args[0], term.Int(n))
}

// read is told that p looks at a key of its dictionary.
func (l *eventLog) read(p *process, key term.Term) {
	if !l.telling() || !isUsers(p.pc) {
		return
	}
	if n, ok := l.aside(p).written.Get(key); ok {
		l.events[n.(term.Int)].silent = false
	}
}

// The functions of the model of gen_statem whose arguments a trace tells of.
var (
	statemStartsTimer = ir.MFA{Module: "soter_gen_statem_timers", Name: "start", Arity: 4}
	statemPostpones   = ir.MFA{Module: "soter_gen_statem", Name: "postpone", Arity: 4}
)

func (l *eventLog) enteredModel(p *process, fn *ir.Func, args []term.Term) {
	switch name := fn.MFA(); {
	case name == statemStartsTimer:
		l.aside(p).setting = slices.Clone(args[:3])
	case name == statemPostpones && args[0] == term.Term(term.True):
		l.add(p, event{kind: Postpone, value: args[2]})
	}
}

// isUntold reports whether a callback only answers a question of its behaviour's.
func isUntold(callback string) bool {
	return callback == "callback_mode" || callback == "format_status"
}

func (l *eventLog) enteredCallback(p *process, fn *ir.Func) {
	if !l.telling() {
		return
	}
	switch a := l.aside(p); {
	case !isUntold(fn.Name):
		a.before = nil
	case a.before == nil:
		a.before = p.last
	}
}
