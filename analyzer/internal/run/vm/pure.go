package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// pure makes a primitive of a row of package builtin. The host answers what that does not know.
func pure(name ir.MFA, release int) (primitive, bool) {
	row := builtin.Find(name, release)
	if row == nil {
		return primitive{}, false
	}
	host := onTheHost(name)
	return primitive{run: func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if m.config.Symbolic && name.Module == "erlang" {
			if value, handled := m.onPlaceholders(p, name, args); handled {
				return value, nil
			}
		}
		value, err := row.Call(args, (*encodedNames)(m))
		if row.Reach != builtin.Shallow {
			m.Steps += row.Work(args, value)
		}
		switch {
		case err == builtin.ErrUnsupported:
			m.demand(term.Tuple(args))
			return host(m, p, args)
		case err == nil && (m.config.Symbolic || m.config.Orders):
			if what := row.Open(args); what != "" {
				return m.reorder(p, name, what, args, value), nil
			}
		}
		return value, err
	}}, true
}

// hasSignedZero reports whether f does more with a literal -0.0 than compare with
// it. Maps and lists would take it for 0.0, and no primitive makes one.
func hasSignedZero(release int, f *ir.Func) bool {
	return slices.ContainsFunc(f.Code, func(in *ir.Instr) bool {
		compares := in.Op == ir.OpCall && in.Callee.Module == "erlang" && (in.Callee.Name == "=:=" || in.Callee.Name == "=/=")
		return !compares && slices.ContainsFunc(in.Args, func(arg ir.Operand) bool { return builtin.HoldsSignedZero(release, arg.Lit) })
	})
}
