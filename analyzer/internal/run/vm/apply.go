package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The primitives that make a call.
func init() {
	define("erlang", private, library{
		{"apply", 2, applyFun},
		{"apply", 3, applyByName},
		{"hibernate", 0, hibernateInPlace},
		{"hibernate", 3, hibernate},
		{"function_exported", 3, functionExported},
	})
	define("soter", private, library{{"dispatch", 3, dispatch}})
}

// dispatch is how a model calls a callback.
func dispatch(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	name, named := functionName(args[0], args[1], len(list))
	if err != nil || !named {
		return nil, builtin.ErrBadarg
	}
	m.callBack(p, name, list)
	return nil, nil
}

func applyFun(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[1])
	if err == nil {
		m.apply(p, args[0], list)
	}
	return nil, err
}

func applyByName(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	list, err := m.elements(args[2])
	if err == nil {
		m.callByName(p, args[0], args[1], list)
	}
	return nil, err
}

func (m *Machine) checkMFA(args []term.Term) error {
	if _, ok := functionName(args[0], args[1], 0); !ok {
		return builtin.ErrBadarg
	}
	_, err := m.elements(args[2])
	return err
}

// hibernate drops the stack. The process stays in its regions, whose calls have
// neither returned nor raised.
func hibernate(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	if err := m.checkMFA(args); err != nil {
		return nil, err
	}
	p.status, p.callee, p.args, p.tail, p.stack = hibernating, nil, slices.Clone(args), true, nil
	for _, label := range p.labels {
		if label.Kind == ir.Region {
			m.push(p, &frame{region: label})
		}
	}
	if len(p.mailbox) > 0 {
		m.begin(p)
	}
	return nil, nil
}

func hibernateInPlace(_ *Machine, p *Process, _ []term.Term) (term.Term, error) {
	if len(p.mailbox) > 0 {
		return atomOK, nil
	}
	p.status, p.callee, p.args = hibernating, nil, nil
	return nil, nil
}

// functionExported takes every module with code to be loaded, as in a release.
func functionExported(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	arity, isInt := as[term.Int](args[2])
	name, ok := functionName(args[0], args[1], int(arity))
	if !ok || !isInt {
		return nil, builtin.ErrBadarg
	}
	exported, err := m.prog.exported(name)
	return term.Bool(exported || m.stores.isGenerated(name)), err
}
