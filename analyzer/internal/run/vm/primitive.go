package vm

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A primitive is a function that the machine implements.
type primitive struct {
	// run returns the result, an exception of package builtin, or another error if
	// it cannot tell. It returns neither result nor error if it has itself passed
	// control on. It must not keep the slice args, unless it is shared.
	run implementation
	// shared says whether the call is a shared step. If it is nil, none is.
	shared func(p *Process, args []term.Term) bool
	// observes says whether it matters if a signal to the caller arrives before the call or after.
	observes func(p *Process, args []term.Term, s *Signal) bool
	// told marks one that events of their own tell of, and no Effect.
	told bool
}

type implementation = func(m *Machine, p *Process, args []term.Term) (term.Term, error)

// A library lists primitives of one module.
type library []struct {
	name  string
	arity int
	run   implementation
}

var primitives = map[ir.MFA]primitive{}

func always(*Process, []term.Term) bool { return true }

// The commonest kinds of primitive.
var (
	private = primitive{}
	shared  = primitive{shared: always}
)

// define adds primitives that are like kind in all but what they run.
func define(module string, kind primitive, rows library) {
	for _, row := range rows {
		kind.run = row.run
		primitives[ir.MFA{Module: module, Name: row.name, Arity: row.arity}] = kind
	}
}

// primitive returns the machine's own implementation of a function, if it has one.
func (pr *Program) primitive(name ir.MFA) (primitive, bool) {
	if builtin.Lacks(pr.release, name) {
		return primitive{}, false
	}
	if prim, ok := primitives[name]; ok {
		return prim, true
	}
	if prim, ok := onStore(name); ok {
		return prim, true
	}
	return pure(name, pr.release)
}

// Implements reports whether the machine runs the function without Erlang code and without its host.
func (pr *Program) Implements(name ir.MFA) bool {
	_, ok := pr.primitive(name)
	return ok
}

func notKnown(*Machine, *Process, []term.Term) (term.Term, error) { return nil, errUnknown }

var errUndef error = &builtin.Exception{Reason: term.Atom("undef")}

func undefined(*Machine, *Process, []term.Term) (term.Term, error) { return nil, errUndef }

func constant(value term.Term) implementation {
	return func(*Machine, *Process, []term.Term) (term.Term, error) { return value, nil }
}

// guessing marks a function to which the VM may give another answer.
func guessing(what string, f implementation) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		m.guess(p, what)
		return f(m, p, args)
	}
}

func reasonOf(err error) (term.Term, bool) {
	if exception, raised := err.(*builtin.Exception); raised {
		return exception.Reason, true
	}
	return nil, false
}

// optional returns the list of options at args[i], which is empty if it is left out.
func optional(args []term.Term, i int) term.Term {
	if i < len(args) {
		return args[i]
	}
	return term.Nil{}
}
