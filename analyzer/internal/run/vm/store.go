package vm

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm/atomics"
	"rebar3_soter/analyzer/internal/run/vm/ets"
	"rebar3_soter/term"
)

func init() {
	define("persistent_term", shared, library{
		{"put", 2, putPersistent},
		{"get", 0, allPersistent},
		{"get", 1, getPersistent},
		{"get", 2, getPersistent},
		{"erase", 1, erasePersistent},
	})
}

// onStore returns the primitive for a function of ets, atomics or counters.
func onStore(name ir.MFA) (primitive, bool) {
	switch {
	case name.Module == "ets" && ets.Has(name.Name, name.Arity):
		return primitive{shared: always, run: onTables(name)}, true
	case atomics.Has(name.Module, name.Name, name.Arity):
		return primitive{shared: always, run: onArrays(name)}, true
	}
	return primitive{}, false
}

func (m *Machine) caller(p *Process) ets.Caller {
	c := ets.Caller{
		Pid: p.pid, Release: m.prog.release, Hash: m.hashTerm,
		NewRef: func() term.Term { return m.newRef(p) },
		Alive: func(t term.Term) bool {
			m.access(aLife, t.(*Pid).id, false)
			return m.alive(t.(*Pid))
		},
	}
	if m.config.Symbolic {
		c.Unknown = unknown("the memory of a table")
	}
	return c
}

func (m *Machine) accessAll(accesses []ets.Access) {
	for _, a := range accesses {
		m.Footprint.Accesses = append(m.Footprint.Accesses, Access(a))
	}
}

func onTables(name ir.MFA) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if len(args) > 0 {
			if err := m.needTable(args[0]); err != nil {
				return nil, err
			}
		}
		out, err := ets.Call(m.tables, m.caller(p), name.Name, args)
		m.accessAll(out.Accesses)
		if err != nil {
			return nil, err
		}
		if m.Steps += 8 + breadth(out.Value); len(args) > 1 && out.DB.Hash() != m.tables.Hash() {
			m.noteStored(term.Tuple(args[1:]))
		}
		m.applyToTables(p, out, name.String())
		return out.Value, nil
	}
}

func (m *Machine) applyToTables(p *Process, out ets.Outcome, call string) {
	if m.tables = out.DB; out.Inexact {
		m.guess(p, "the result of "+call)
	}
	for _, transfer := range out.Messages {
		m.notify(p.pid, transfer.To.(*Pid), &Signal{value: transfer.Value})
	}
}

// holdings lists the tables that p's death has a bearing on.
func (m *Machine) holdings(p *Process) []term.Term { return m.tables.Holdings(p.pid) }

func (m *Machine) releaseTable(p *Process, id term.Term) {
	out := m.tables.ReleaseTable(m.caller(p), id)
	m.accessAll(out.Accesses)
	m.applyToTables(p, out, "the end of a table's owner")
}

func onArrays(name ir.MFA) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		out, err := atomics.Call(m.arrays, m.caller(p), name.Module, name.Name, args)
		m.accessAll(out.Accesses)
		if err != nil {
			return nil, err
		}
		if m.arrays, m.Steps = out.Store, m.Steps+4; out.Inexact {
			m.guess(p, "the result of "+name.String())
		}
		return out.Value, nil
	}
}

// persistentValue returns the value of key, or nil.
func (m *Machine) persistentValue(key term.Term, write bool) term.Term {
	m.demand(key)
	m.accessPart(aPersistentTerm, 0, m.hashTerm(key)|1, write)
	value, found := m.persistent.Get(key)
	if !found {
		return nil
	}
	if write {
		m.persistentHash -= m.hashTerm(term.Tuple{key, value})
	}
	return value
}

func putPersistent(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	m.persistentValue(args[0], true)
	m.persistentHash += m.hashTerm(term.Tuple(args))
	m.persistent = m.persistent.Put(args[0], args[1])
	m.noteStored(term.Tuple(args))
	return atomOK, nil
}

func getPersistent(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	switch value := m.persistentValue(args[0], false); {
	case value != nil:
		return value, nil
	case len(args) == 2:
		return args[1], nil
	}
	return nil, builtin.ErrBadarg
}

func allPersistent(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	m.access(aPersistentTerm, 0, false)
	m.guess(p, "the persistent terms of the node")
	return term.List(entriesOf(m.persistent)...), nil
}

func erasePersistent(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	found := m.persistentValue(args[0], true) != nil
	m.persistent = m.persistent.Remove(args[0])
	return term.Bool(found), nil
}
