package vm

import (
	"cmp"
	"sync"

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

// stores holds the terms that lie outside of processes.
type stores struct {
	*mode
	*meter
	footprint *Footprint
	roster    *roster

	storeState
	calling *Process
	access  ets.Caller
}

type storeState struct {
	persistent     *term.Map
	persistentHash uint64
	tables         ets.DB
	arrays         atomics.Store
	// stored has a key for each reference that was ever put in a table, a persistent term or a timer.
	stored *term.Map
	// encoded finds a pid, reference or closure again from its bytes or its text. It is
	// not hashed, since what it holds matters only while those are somewhere in the state.
	encoded *term.Map
}

// caller describes p to packages ets and atomics. It is good until its next call.
func (st *stores) caller(p *Process) ets.Caller {
	st.calling, st.access.Pid = p, p.pid
	if st.access.Hash != nil {
		return st.access
	}
	c := ets.Caller{
		Pid: p.pid, Release: st.prog.release, Stdlib: sync.OnceValue(st.prog.stdlibVersion), Hash: st.hashTerm,
		NewRef: func() term.Term { return st.roster.newRef(st.calling) },
		Alive: func(t term.Term) bool {
			st.footprint.access(aLife, t.(*Pid).id, false)
			return st.roster.alive(t.(*Pid))
		},
	}
	if st.config.Symbolic {
		c.Unknown = unknown("the memory of a table")
	}
	st.access = c
	return c
}

// onTables makes a function of ets. Any arguments beyond its own are the earlier looks of a traversal.
func onTables(name ir.MFA) implementation {
	return func(m *Machine, p *Process, all []term.Term) (term.Term, error) {
		args := all[:name.Arity]
		if len(args) > 0 {
			if err := m.needTable(args[0]); err != nil {
				return nil, err
			}
		}
		out, err := ets.Call(m.stores.tables, m.stores.caller(p), name.Name, args)
		m.Footprint.accessAll(out.Accesses)
		if err != nil {
			return nil, err
		}
		if m.Steps += 8 + 8*out.Work + breadth(out.Value); len(args) > 1 && out.DB.Hash() != m.stores.tables.Hash() {
			m.stores.noteStored(term.Tuple(args[1:]))
		}
		if m.stores.tables = out.DB; out.Inexact || out.Listing == nil && len(all) > len(args) {
			m.guessOrder(p, "the result of "+name.String())
		}
		m.post.transfer(p, out.Messages)
		if out.Listing != nil && (m.config.Symbolic || m.config.Orders) {
			return m.traverse(p, m.remote(name), args, out.Listing, all[len(args):]), nil
		}
		return out.Value, nil
	}
}

// holdings lists the tables that p's death has a bearing on.
func (st *stores) holdings(p *Process) []term.Term { return st.tables.Holdings(p.pid) }

func onArrays(name ir.MFA) implementation {
	return func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		out, err := atomics.Call(m.stores.arrays, m.stores.caller(p), name.Module, name.Name, args)
		m.Footprint.accessAll(out.Accesses)
		if err != nil {
			return nil, err
		}
		if m.stores.arrays, m.Steps = out.Store, m.Steps+4; out.Inexact {
			m.guess(p, "the result of "+name.String())
		}
		return out.Value, nil
	}
}

// persistentValue returns the value of key, or nil.
func (st *stores) persistentValue(key term.Term, write bool) term.Term {
	st.demand(key)
	st.footprint.accessPart(aPersistentTerm, 0, st.hashTerm(key)|1, write)
	value, found := st.persistent.Get(key)
	if !found {
		return nil
	}
	if write {
		st.persistentHash -= st.hashTerm(term.Tuple{key, value})
	}
	return value
}

func putPersistent(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	m.stores.persistentValue(args[0], true)
	m.stores.persistentHash += m.hashTerm(term.Tuple(args))
	m.stores.persistent = m.stores.persistent.Put(args[0], args[1])
	m.stores.noteStored(term.Tuple(args))
	return atomOK, nil
}

func getPersistent(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	switch value := m.stores.persistentValue(args[0], false); {
	case value != nil:
		return value, nil
	case len(args) == 2:
		return args[1], nil
	}
	return nil, builtin.ErrBadarg
}

func allPersistent(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	m.Footprint.access(aPersistentTerm, 0, false)
	m.guess(p, "the persistent terms of the node")
	return term.List(entriesOf(m.stores.persistent)...), nil
}

func erasePersistent(m *Machine, _ *Process, args []term.Term) (term.Term, error) {
	found := m.stores.persistentValue(args[0], true) != nil
	m.stores.persistent = m.stores.persistent.Remove(args[0])
	return term.Bool(found), nil
}

// noteStored is told of each term that is kept outside of processes.
func (st *stores) noteStored(t term.Term) {
	term.Walk(t, func(part term.Term) bool {
		switch x := part.(type) {
		case *Ref:
			st.stored = st.stored.Put(x, term.True)
		case *Closure:
			st.noteStored(term.Tuple(x.captured))
		}
		return true
	})
}

// isGenerated reports whether the function is exported by a module that the run has compiled and loaded.
func (st *stores) isGenerated(name ir.MFA) bool {
	code, _ := st.persistent.Get(variable(term.Tuple{term.Atom("module"), term.Atom(name.Module)}))
	module, loaded := code.(*term.Map)
	if !loaded {
		return false
	}
	exports, _ := module.Get(term.Atom("exports"))
	_, found := exports.(*term.Map).Get(term.Tuple{term.Atom(name.Name), term.Int(name.Arity)})
	return found
}

func (st *stores) noteEncoded(name, t term.Term) {
	st.encoded = cmp.Or(st.encoded, noEntries).Put(name, t)
}

// decoded returns the term that was encoded as name, or nil.
func (st *stores) decoded(name term.Term) term.Term {
	t, _ := cmp.Or(st.encoded, noEntries).Get(name)
	return t
}
