package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/term"
)

// Callee says what the machine does at an OpCall, OpCallLocal or OpClosure: it
// runs code, or runs a primitive, or cannot go on. A primitive, or the host, may
// still refuse some arguments.
func (pr *Program) Callee(in *ir.Instr) (name ir.MFA, code *ir.Func, runs bool) {
	c := pr.called(pr.local(in.Owner).code, in)
	if c.code != nil && !c.code.fn.Native {
		return c.name, c.code.fn, true
	}
	code, runs = pr.Remote(c.name)
	return c.name, code, runs
}

// Remote is [Program.Callee] for a call by name.
func (pr *Program) Remote(name ir.MFA) (code *ir.Func, runs bool) {
	switch c := pr.remote(name); {
	case c.code != nil:
		return c.code.fn, true
	case c.missing || pr.Implements(name):
		return nil, true
	}
	target := pr.resolver.ResolveCode(name)
	args := slices.Repeat([]term.Term{term.Nil{}}, name.Arity)
	if pr.ask(term.Tuple{term.Atom("native"), term.Atom(name.Module), term.Atom(name.Name), term.List(args...)}) != nil {
		return nil, true
	}
	return target.Func, target.Kind == link.Code
}
