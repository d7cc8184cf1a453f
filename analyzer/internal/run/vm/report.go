package vm

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The primitives of the drivers that run a project's tests. soter_rt.erl says what each does.
func init() {
	define(runtimeModule, private, library{{"report", 1, report}})
	define(runtimeModule, primitive{shared: always, told: true}, library{{"pause", 0, pause}, {"yield", 0, constant(term.True)}})
}

func report(m *Machine, p *Process, args []term.Term) (term.Term, error) {
	m.incident(p, Event{Kind: Report, Value: args[0], At: p.RaisedAt()})
	return atomOK, nil
}

// pause comes between tests, so the crash of one does not hide that of the next.
func pause(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	m.deaths.crashed = false
	m.record(p, Event{Kind: Pause})
	return atomOK, nil
}

// yield is a step of its own only in tests, whose plain schedule honours it.
func yield(m *Machine, p *Process, _ []term.Term) (term.Term, error) {
	if !m.runsTests() {
		return term.True, nil
	}
	m.call(p, m.remote(ir.MFA{Module: runtimeModule, Name: "yield"}), nil)
	return nil, nil
}

// Pausing reports whether the next step of p is soter_rt:pause/0.
func (p *Process) Pausing() bool { return p.isCalling("pause") }

// Yielding reports whether the next step of p is erlang:yield/0.
func (p *Process) Yielding() bool { return p.isCalling("yield") }

func (p *Process) isCalling(primitive string) bool {
	return p.status == calling && p.callee.name.Name == primitive && p.callee.name.Module == runtimeModule
}

// Variable returns what soter_rt:store/2 has put under the key, or nil.
func (m *Machine) Variable(key term.Atom) term.Term {
	value, _ := m.stores.persistent.Get(variable(key))
	return value
}
