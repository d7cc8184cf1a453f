package effects

import (
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// If an entry is too large to analyse, unhandled may still follow from the text of the project
// and its dependencies: no callback can be given too much if each of them takes everything.

// takesEverything says whether every callback that a behaviour could call is there, and has a clause for any arguments.
func (a *analysis) takesEverything() bool {
	if a.total == nil {
		total := a.hasOnlyTotalCallbacks()
		a.total = &total
	}
	return *a.total
}

func (a *analysis) hasOnlyTotalCallbacks() bool {
	if a.ownModules() == nil {
		return false
	}
	for _, name := range sortedKeys(a.ownModules()) {
		m := a.program.Module(name)
		if m == nil || !a.hasTotalCallbacks(m) || !a.startsWholeServers(m) {
			return false
		}
	}
	return true
}

var handleCall, handleCast = ir.FuncName{Name: "handle_call", Arity: 3}, ir.FuncName{Name: "handle_cast", Arity: 2}

func exportsAll(m *ir.Module, names ...ir.FuncName) bool {
	return m != nil && !slices.ContainsFunc(names, func(name ir.FuncName) bool { return m.Exports[name] == nil })
}

func (a *analysis) hasTotalCallbacks(m *ir.Module) bool {
	// The state of a state machine may name a function that is not there.
	if exportsAll(m, ir.FuncName{Name: "callback_mode"}) || exportsAll(m, handleCall) != exportsAll(m, handleCast) ||
		exportsAll(m, ir.FuncName{Name: "handle_event", Arity: 2}) != exportsAll(m, ir.FuncName{Name: "handle_call", Arity: 2}) {
		return false
	}
	return !slices.ContainsFunc(a.exports(m), func(fn *ir.Func) bool {
		if !otp.MayHandle(m, fn.FuncName()) {
			return false
		}
		refusal, _ := a.refusalOf(a.classes[0], fn, slices.Repeat([]*value{a.hidden}, fn.Arity))
		return refusal != nil
	})
}

// startsWholeServers says whether each gen_server that a module starts is of a constant module, which takes calls and casts.
func (a *analysis) startsWholeServers(m *ir.Module) bool {
	for _, fn := range m.Funcs {
		for _, in := range fn.Code {
			if in.Op != ir.OpCall || in.Callee.Module != "gen_server" && in.Callee.Module != "gen_statem" {
				continue
			}
			at := 0
			if strings.HasPrefix(in.Callee.Name, "start") {
				at = max(len(in.Args)-3, 0)
			} else if in.Callee.Name != "enter_loop" {
				continue
			}
			module, isConstant := in.Args[at].Lit.(term.Atom)
			if !isConstant || !exportsAll(a.program.Module(string(module)), handleCall, handleCast) {
				return false
			}
		}
	}
	return true
}
