package vm

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// onTheHost has the plugin's VM run a native function. That answers only for a
// fixed list of pure ones.
func onTheHost(name ir.MFA) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		const cost = 200
		if !m.isPlain(term.Tuple(args)) {
			return nil, errUnknown
		}
		m.Steps += cost
		answer, _ := m.prog.ask(term.Tuple{term.Atom("native"), term.Atom(name.Module), term.Atom(name.Name), term.List(args...)}).(term.Tuple)
		switch {
		case len(answer) < 2 || builtin.HoldsOpaque(answer):
			return nil, errUnknown
		case len(answer) == 2:
			return answer[1], nil
		case answer[1] == term.Term(classError):
			return nil, &builtin.Exception{Reason: answer[2]}
		}
		m.raise(p, answer[1].(term.Atom), answer[2], nil)
		return nil, nil
	}
}

// nifWrappers have code around NIFs. The host runs some of their exports, and none of the NIFs.
var nifWrappers = []string{"crypto", "zlib"}

// hostFirst runs the code of a function only if the host does not answer.
func hostFirst(name ir.MFA, code *callee) implementation {
	host := onTheHost(name)
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if value, err := host(m, p, args); err != errUnknown {
			return value, err
		}
		m.call(p, code, args)
		return nil, nil
	}
}

// computation returns the code to run in place of the contract c, or nil.
func (pr *Program) computation(name ir.MFA, c *contract.Contract) *ir.Func {
	if !c.Computes {
		return nil
	}
	if module := pr.resolver.Module(name.Module); module != nil {
		if f := module.Exports[name.FuncName()]; f != nil && !f.Native {
			return f
		}
	}
	return nil
}

// contracted makes a primitive of a contract. The call goes on if there is
// reason to think that it returns. Its result is unknown unless the contract
// allows only one. Whatever it keeps, the outside world never uses.
func contracted(name ir.MFA, c *contract.Contract) primitive {
	var result term.Term = unknown("the result of " + name.String())
	switch {
	case c.Returns.Kind == contract.Union && len(c.Returns.Elems) == 0:
		return primitive{run: notKnown}
	case c.Returns.Kind == contract.Literal:
		result = c.Returns.Lit
	case !c.User && name == ir.MFA{Module: "logger", Name: "allow", Arity: 2}:
		result = term.False // under the level none
	}
	returns := !c.Raises || c.User || name.Arity == 0 && name.Module != "erlang" || c.Tolerant
	return primitive{run: func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if !returns && !m.prints(name, args) {
			return nil, errUnknown
		}
		if c.Raises || c.Throws || c.KeepsCaller || len(c.Keeps) > 0 {
			m.incomplete = m.incomplete || c.KeepsCaller || len(c.Keeps) > 0
			m.guess(p, "the outcome of "+name.String())
		}
		if c.Returns.Kind == contract.Argument {
			return args[c.Returns.Index], nil
		}
		return result, nil
	}}
}

// prints reports whether the call is one of io:format that is sure not to raise.
func (m *Machine) prints(name ir.MFA, args []term.Term) bool {
	if name.Module != "io" || name.Name != "format" || len(args) > 2 {
		return false
	}
	fits, _ := formats(m, nil, []term.Term{args[0], optional(args, 1)})
	return fits == term.Term(term.True)
}
