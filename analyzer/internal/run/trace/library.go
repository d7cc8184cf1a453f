package trace

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A libraryCall is a call from the user's code into OTP or a dependency. It is
// logged only once something happens inside it, so pure calls leave no event.
type libraryCall struct {
	fn    *ir.Func
	args  []term.Term
	at    *ir.Instr
	depth int // of the stack
	// begin and end are its events, or 0.
	begin, end int
	// inner lists the events of the library's own code in it.
	inner []int
	// hosts says that something happens in code of the user's that it calls back.
	hosts bool
}

func (c *libraryCall) module() string { return moduleName(c.fn.Module) }

func (c *libraryCall) name() string { return c.module() + ":" + c.fn.Top().Name }

// isProgram reports whether the module is the user's, or an entry that was derived for it.
func isProgram(m *ir.Module) bool { return m.Origin == ir.Project || m.Origin == ir.Derived }

// inProgram also holds of the code behind the macros of soter.hrl.
func inProgram(in *ir.Instr) bool {
	return isProgram(in.Owner.Module) || in.Owner.Module.Name == "soter"
}

// within is the call that a step at the instruction is part of, or nil.
func (n *notes) within(in *ir.Instr) *libraryCall {
	if len(n.calls) == 0 || inProgram(in) {
		return nil
	}
	return n.calls[len(n.calls)-1]
}

// callLibrary is told of a call of fn, which is not the user's.
func (l *log) callLibrary(p *vm.Process, fn *ir.Func, args []term.Term) {
	switch notes := l.of(p.Pid()); {
	case otp.NeverReturns(fn.Name):
		notes.calls = nil
	case notes.begun && isProgram(p.Instr().Owner.Module) && !inProgram(fn.Code[0]):
		notes.calls = append(notes.calls, &libraryCall{fn: fn, args: slices.Clone(args), at: p.Where(), depth: p.Depth()})
	}
}

// openCalls logs the beginning of each call that p is in, as something is about to happen at the instruction.
func (l *log) openCalls(p *vm.Process, in *ir.Instr) {
	notes := l.of(p.Pid())
	first := len(notes.calls)
	for first > 0 && notes.calls[first-1].begin == 0 {
		first--
	}
	for _, c := range notes.calls[first:] {
		c.begin = len(l.events)
		l.events = append(l.events, event{Event: vm.Event{Kind: callBegins, Process: p.Pid(), Instr: c.fn.Code[0], At: c.at, Number: c.begin}, call: c})
	}
	for i := len(notes.calls) - 1; i >= max(first-1, 0); i-- {
		notes.calls[i].hosts = notes.calls[i].hosts || notes.calls[i] != notes.within(in)
	}
}

// Returning implements [vm.ReturnObserver].
func (l *log) Returning(p *vm.Process, class term.Atom, value term.Term) {
	notes := l.of(p.Pid())
	for top := len(notes.calls) - 1; top >= 0 && notes.calls[top].depth >= p.Depth(); top-- {
		c := notes.calls[top]
		if notes.calls = notes.calls[:top]; c.begin > 0 {
			c.end = len(l.events)
			l.events = append(l.events, event{Event: vm.Event{Kind: callEnds, Process: p.Pid(), Instr: c.fn.Code[0], At: c.at, Number: c.end, Class: class, Value: value}, call: c})
		}
	}
}
