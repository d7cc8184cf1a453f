package link

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// IsDerived says whether the entry is derived.
func (v *View) IsDerived() bool { return v.Derived }

// IsName says whether something outside the program may register a process under
// an atom: a fresh node does, the user says so, or, for a derived entry, a module of
// the release can.
func (v *View) IsName(atom string) bool {
	if slices.Contains(contract.ProcessNames, atom) || v.contracts.Lists(atom) {
		return true
	}
	if !v.Derived {
		return false
	}
	// Most names are those of their modules, which saves loading the others.
	if canRegister(v.Module(atom), term.Atom(atom)) {
		return true
	}
	modules, _ := term.Slice(v.Ask(term.Atom("project_modules")))
	return slices.ContainsFunc(modules, func(t term.Term) bool {
		name, _ := t.(term.Atom)
		return canRegister(v.Module(string(name)), term.Atom(atom))
	})
}

// canRegister says whether a module's text gives a name to register/2 or puts it in
// {local, _}, or has the atom and does one of these with a computed name.
func canRegister(m *ir.Module, name term.Atom) bool {
	if m == nil {
		return false
	}
	var literal, computed, mentioned bool
	registers := func(o ir.Operand) { literal, computed = literal || o.Lit == name, computed || o.Lit == nil }
	visit := func(t term.Term) bool {
		if pair, _ := t.(term.Tuple); len(pair) == 2 && pair[0] == term.Atom("local") {
			registers(ir.Operand{Lit: pair[1]})
		}
		mentioned = mentioned || t == name
		return true
	}
	for _, fn := range m.Funcs {
		for _, in := range fn.Code {
			switch {
			case in.Op == ir.OpCall && in.Callee == ir.MFA{Module: "erlang", Name: "register", Arity: 2}:
				registers(in.Args[0])
			case in.Op == ir.OpTuple && len(in.Args) == 2 && in.Args[0].Lit == term.Atom("local"):
				registers(in.Args[1])
			}
			for _, arg := range in.Args {
				if arg.Lit != nil {
					term.Walk(arg.Lit, visit)
				}
			}
		}
	}
	return literal || computed && mentioned
}
