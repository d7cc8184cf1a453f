package vm

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/term"
)

func init() {
	define("erlang", shared, library{
		{"register", 2, register},
		{"unregister", 1, unregister},
		{"whereis", 1, whereis},
		{"registered", 0, guessing("the names of the node", registered)},
	})
}

// A registry holds the registered names.
type registry struct {
	*mode
	footprint *Footprint
	gaps      *gaps

	names *term.Map // from atoms to pids
}

// holder returns the process that is registered as name, or nil.
func (rg *registry) holder(name term.Atom) (*Pid, error) {
	rg.footprint.access(aName, hashString(string(name)), false)
	if pid, ok := rg.names.Get(name); ok {
		return pid.(*Pid), nil
	}
	if slices.Contains(rg.config.Foreign, string(name)) {
		return nil, errUnknown
	}
	return nil, rg.gaps.needProcess(name)
}

func register(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	name, isAtom := as[term.Atom](args[0])
	pid, isPid := as[*Pid](args[1])
	if !isAtom || !isPid || name == atomUndefined {
		return nil, builtin.ErrBadarg
	}
	if pid.Outside() {
		return nil, errUnknown
	}
	m.Footprint.access(aLife, pid.id, false)
	m.Footprint.access(aProcessName, pid.id, false)
	switch holder, err := m.registry.holder(name); {
	case err != nil:
		return nil, err
	case holder != nil || !m.alive(pid) || m.procs[pid.n].named:
		return nil, builtin.ErrBadarg
	}
	m.registry.setName(m.edit(pid), name, true)
	return term.True, nil
}

func (rg *registry) setName(p *Process, name term.Atom, named bool) {
	rg.footprint.access(aName, hashString(string(name)), true)
	rg.footprint.access(aProcessName, p.pid.id, true)
	if p.name, p.named = name, named; named {
		rg.names = rg.names.Put(name, p.pid)
	} else {
		rg.names = rg.names.Remove(name)
	}
}

func unregister(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	found, err := whereis(m, p, args)
	if err != nil {
		return nil, err
	}
	pid, ok := found.(*Pid)
	if !ok {
		return nil, builtin.ErrBadarg
	}
	m.registry.setName(m.edit(pid), args[0].(term.Atom), false)
	return term.True, nil
}

func whereis(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	name, ok := as[term.Atom](args[0])
	if !ok {
		return nil, builtin.ErrBadarg
	}
	pid, err := m.registry.holder(name)
	if pid == nil {
		return atomUndefined, err
	}
	return pid, nil
}

func registered(m *Machine, _ *Process, _ []term.Term) (term.Term, error) {
	var names []term.Term
	for _, pair := range m.registry.names.Pairs() {
		names = append(names, pair.Key)
	}
	for _, name := range freshProcesses {
		if _, found := m.registry.names.Get(term.Atom(name)); !found && !slices.Contains(m.config.Services, name) {
			names = append(names, term.Atom(name))
		}
	}
	return term.List(names...), nil
}

func nameAtNode(t term.Term) (name, node term.Atom, ok bool) {
	pair, _ := as[term.Tuple](t)
	if len(pair) != 2 {
		return "", "", false
	}
	name, okName := as[term.Atom](pair[0])
	node, okNode := as[term.Atom](pair[1])
	return name, node, okName && okNode
}
