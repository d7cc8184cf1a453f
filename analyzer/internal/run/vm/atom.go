package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The machine has no table of atoms. It knows that an atom exists if code names it,
// and never that one does not: a real node has many thousands of its own.
func init() {
	define("erlang", private, library{
		{"list_to_existing_atom", 1, existing("list_to_atom")},
		{"binary_to_existing_atom", 2, existing("binary_to_atom")},
	})
}

func existing(conversion string) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		value, err := builtin.Find(ir.MFA{Module: "erlang", Name: conversion, Arity: len(args)}, m.prog.release).Call(args, nil)
		if err == builtin.ErrBadarg {
			return nil, err
		}
		atom, converted := value.(term.Atom)
		if converted && m.inCode(p, atom) {
			return atom, nil
		}
		if _, registered := m.registry.names.Get(atom); converted && registered {
			m.guess(p, "whether an atom exists") // in another schedule it may not yet
			return atom, nil
		}
		return nil, errUnknown
	}
}

// inCode reports whether atom is in a module that p is running, or is the name of a
// module, or is in the project's code. As in a release, all that code is loaded.
func (m *Machine) inCode(p *Process, atom term.Atom) bool {
	if atom == term.True || atom == term.False || atom == atomUndefined ||
		slices.ContainsFunc(append(p.Callers(), p.pc), func(in *ir.Instr) bool { return m.prog.atomsOf(in.Owner.Module)[atom] }) {
		return true
	}
	if _, loads := m.prog.ask(term.Tuple{term.Atom("module"), atom}).(term.Tuple); loads {
		return true
	}
	listed := m.prog.ask(term.Atom("project_modules"))
	if listed == nil {
		return false
	}
	names, _ := term.Slice(listed)
	return slices.ContainsFunc(names, func(name term.Term) bool {
		text, _ := name.(term.Atom)
		module := m.prog.resolver.Module(string(text))
		return module != nil && m.prog.atomsOf(module)[atom]
	})
}

// atomsOf returns the exported names of a module and the atoms in its literals. A model has none.
func (pr *Program) atomsOf(module *ir.Module) map[term.Atom]bool {
	if known, ok := pr.atoms.Load(module); ok {
		return known.(map[term.Atom]bool)
	}
	atoms := atomSet{}
	if module.Origin != ir.Model {
		for name := range module.Exports {
			atoms[term.Atom(name.Name)] = true
		}
		for _, f := range module.Funcs {
			for _, in := range f.Code {
				for _, arg := range in.Args {
					atoms.addLiteral(arg.Lit)
				}
				atoms.addPatterns(in.Patterns)
			}
		}
	}
	pr.atoms.Store(module, map[term.Atom]bool(atoms))
	return atoms
}

type atomSet map[term.Atom]bool

func (s atomSet) addLiteral(literal term.Term) {
	term.Walk(literal, func(part term.Term) bool {
		if atom, ok := part.(term.Atom); ok {
			s[atom] = true
		}
		return true
	})
}

func (s atomSet) addPatterns(patterns []*ir.Pattern) {
	for _, pattern := range patterns {
		s.addLiteral(pattern.Lit)
		for _, key := range pattern.Keys {
			s.addLiteral(key.Lit)
		}
		s.addPatterns(pattern.Sub)
	}
}
