// Package otp says what the engines and traces need to know of OTP's own code:
// which modules are its behaviours, and what their messages mean.
package otp

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// IsPlatform reports whether every node runs the application, or OTP offers it as a service.
func IsPlatform(application term.Term) bool {
	name, _ := application.(term.Atom)
	return slices.Contains([]term.Atom{"erts", "kernel", "stdlib", "sasl", "mnesia"}, name)
}

// Dispatches reports whether the module is a behaviour that hands events to callbacks.
func Dispatches(module string) bool {
	return module == "gen_server" || module == "gen_statem" || module == "gen_event"
}

// HandlesEvents reports whether the callback of the behaviour handles a call, cast or event.
func HandlesEvents(behaviour string, callback ir.FuncName) bool {
	switch behaviour {
	case "gen_server":
		return callback == ir.FuncName{Name: "handle_call", Arity: 3} ||
			callback.Arity == 2 && slices.Contains([]string{"handle_cast", "handle_info"}, callback.Name)
	case "gen_event":
		return callback.Arity == 2 && slices.Contains([]string{"handle_event", "handle_call", "handle_info"}, callback.Name)
	}
	return callback == ir.FuncName{Name: "handle_event", Arity: 4} || callback.Arity == 3 && callback.Name != "terminate"
}

// IsOptional reports whether a behaviour drops the events of a callback that is not exported.
func IsOptional(callback ir.FuncName) bool {
	return callback == ir.FuncName{Name: "handle_info", Arity: 2}
}

// EventArgument is the index of the argument in which a callback gets its event.
// Those of gen_statem take the type of the event first.
func EventArgument(callback ir.FuncName) int {
	if callback.Arity > 2 && callback.Name != "handle_call" {
		return 1
	}
	return 0
}

// AwaitsAll reports whether a receive of the module that takes the end of any
// monitored process is repeated until all of them have ended.
func AwaitsAll(module string) bool { return module == "supervisor" }

// AwaitsEnd reports whether the function repeats its receive, whatever other
// messages it serves, until the process that it names has ended.
func AwaitsEnd(function ir.MFA) bool {
	return function == ir.MFA{Module: "application_master", Name: "terminate_loop", Arity: 2}
}

// MayHandle reports whether some behaviour may give the callback a call, a cast or an
// event. module is the callback's, or nil.
func MayHandle(module *ir.Module, callback ir.FuncName) bool {
	isStatem := module != nil && module.Exports[ir.FuncName{Name: "callback_mode"}] != nil
	return HandlesEvents("gen_server", callback) || HandlesEvents("gen_event", callback) ||
		HandlesEvents("gen_statem", callback) && (isStatem || callback.Arity == 4)
}
