package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/term"
)

var namePrimitives = library{
	{"register", 2, register},
	{"unregister", 1, unregister},
	{"whereis", 1, whereis},
}

// A name is one that the program shares with the rest of the node.
type name struct {
	space namespace
	text  string
}

type namespace uint8

const (
	processNames namespace = iota
	tableNames
	persistentKeys
)

// takenByOTP holds the names that a node has in use before the program starts.
var takenByOTP = map[namespace][]string{processNames: contract.ProcessNames, tableNames: contract.TableNames}

func (n name) isOTPs() bool { return slices.Contains(takenByOTP[n.space], n.text) }

// unused is asked before a step relies on nobody having the name n, where no
// process of the program has it. That is so only if the name is the program's.
// Failing better knowledge the run assumes it, and then counts only if some run
// takes the name.
func (m *machine) unused(n name) error {
	own, ownTable := m.prog.config.OwnName, m.prog.config.OwnTable
	m.prog.consulted = m.prog.consulted || n.space != persistentKeys
	switch {
	case n.isOTPs():
		return errUnknown
	case n.space == processNames && own != nil:
		if !own(term.Atom(n.text)) {
			return errUnknown
		}
	case n.space == tableNames && ownTable != nil && ownTable(term.Atom(n.text)):
	case !m.prog.used[n] && !slices.Contains(m.assumed, n):
		m.assumed, m.inexact = with(m.assumed, n), true
	}
	return nil
}

// justified reports whether every name that the run assumed to be the program's is.
func (m *machine) justified() bool {
	return !slices.ContainsFunc(m.assumed, func(n name) bool { return !m.prog.used[n] })
}

// holder returns the process that is registered as atom, or nil.
func (m *machine) holder(atom term.Atom) (*Pid, error) {
	if pid, ok := m.names.Get(atom); ok {
		return pid.(*Pid), nil
	}
	if atom == atomUndefined {
		return nil, nil
	}
	return nil, m.unused(name{processNames, string(atom)})
}

func register(m *machine, _ *process, args []term.Term) (term.Term, error) {
	atom, isAtom := as[term.Atom](args[0])
	pid, isPid := as[*Pid](args[1])
	if !isAtom || !isPid || atom == atomUndefined {
		return nil, builtin.ErrBadarg
	}
	n := name{processNames, string(atom)}
	if n.isOTPs() || pid.Outside() {
		return nil, errUnknown
	}
	m.prog.used[n] = true
	if _, taken := m.names.Get(atom); taken || !m.alive(pid) || m.procs[pid.n].named {
		return nil, builtin.ErrBadarg
	}
	holder := m.edit(pid)
	m.names, holder.name, holder.named = m.names.Put(atom, pid), atom, true
	return term.True, nil
}

func unregister(m *machine, p *process, args []term.Term) (term.Term, error) {
	found, err := whereis(m, p, args)
	if err != nil {
		return nil, err
	}
	pid, ok := found.(*Pid)
	if !ok {
		return nil, builtin.ErrBadarg
	}
	m.dropName(m.edit(pid))
	return term.True, nil
}

func (m *machine) dropName(p *process) {
	if p.named {
		m.names, p.named = m.names.Remove(p.name), false
	}
}

func whereis(m *machine, _ *process, args []term.Term) (term.Term, error) {
	atom, ok := as[term.Atom](args[0])
	if !ok {
		return nil, builtin.ErrBadarg
	}
	pid, err := m.holder(atom)
	if pid == nil {
		return atomUndefined, err
	}
	return pid, nil
}
