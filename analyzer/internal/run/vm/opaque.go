package vm

import (
	"cmp"

	"rebar3_soter/term"
)

// encodedNames is the machine as the external term format sees it.
type encodedNames Machine

func (n *encodedNames) Name(t term.Opaque) uint64 {
	m := (*Machine)(n)
	name := m.hashTerm(t)
	m.noteEncoded(term.Int(name), t)
	return name
}

func (n *encodedNames) Named(name uint64) term.Opaque {
	t, _ := (*Machine)(n).decoded(term.Int(name)).(term.Opaque)
	return t
}

func (m *Machine) noteEncoded(name, t term.Term) { m.encoded = cmp.Or(m.encoded, noEntries).Put(name, t) }

// decoded returns the term that was encoded as name, or nil.
func (m *Machine) decoded(name term.Term) term.Term {
	t, _ := cmp.Or(m.encoded, noEntries).Get(name)
	return t
}
