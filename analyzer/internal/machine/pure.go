package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/bif"
	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/term"
)

// reach says how much of its arguments a pure function looks at. That decides
// what it costs, and where it can bear an unknown value.
type reach uint8

const (
	// deep functions look at everything.
	deep reach = iota
	// shallow functions look at the top of their arguments, in constant time.
	shallow
	// spine functions go along a list, tuple or map, and ask each part that they
	// look at for its type.
	spine
	// equating and ordering functions compare, and so ask each part for its type.
	equating
	ordering
	// traversing functions show the order of a map's keys.
	traversing
)

var reaches = map[reach][]string{
	shallow: {"hd", "tl", "element", "tuple_size", "size", "map_size", "byte_size", "bit_size", "is_record", "is_function"},
	spine: {
		"length", "++", "append", "reverse", "member", "keyfind", "keymember", "keysearch",
		"setelement", "append_element", "tuple_to_list", "list_to_tuple",
		"map_get", "is_map_key", "get", "is_key", "find", "take", "remove", "put", "update", "merge",
	},
	equating:   {"=:=", "=/=", "==", "/="},
	ordering:   {"<", ">", "=<", ">=", "min", "max"},
	traversing: {"keys", "values", "to_list", "map_next"},
}

func reachOf(name ir.MFA) reach {
	for r, names := range reaches {
		if slices.Contains(names, name.Name) {
			return r
		}
	}
	if ir.IsTest(name.FuncName()) {
		return shallow
	}
	return deep
}

// pure makes a primitive of a function of package bif.
func pure(name ir.MFA) primitive {
	f, r := bif.LookupInKeyOrder(name), reachOf(name)
	return primitive{run: func(m *machine, _ *process, args []term.Term) (term.Term, error) {
		if !m.examine(r, args) {
			return nil, errUnknown
		}
		value, err := f(args)
		switch {
		case err != nil && r != deep && !m.usable(term.Tuple(args)):
			// The function may have taken an unknown value for one of the wrong type.
			return nil, errUnknown
		case err == nil && r == deep:
			m.steps += breadth(value)
		}
		return value, err
	}}
}

// examine charges for looking at args, and reports whether that can be done.
func (m *machine) examine(r reach, args []term.Term) bool {
	switch r {
	case deep:
		return !slices.ContainsFunc(args, func(t term.Term) bool { return !m.usable(t) })
	case spine:
		for _, t := range args {
			m.steps += breadth(t)
		}
	case equating:
		m.survey(args[1])
	case ordering:
		// The VM does not fix the order of pids and references, and only one is tried.
		m.inexact = m.survey(args[1]).identities && m.survey(args[0]).identities || m.inexact
	case traversing:
		for _, t := range args {
			m.steps += breadth(t)
			if pairs, ok := t.(*term.Map); ok && len(pairs.Pairs()) > 1 {
				m.inexact = true
			}
		}
	}
	return true
}

// findings say what a term holds.
type findings struct {
	huge, unknowns, identities bool
}

// survey looks through t, and charges for that.
func (m *machine) survey(t term.Term) (found findings) {
	switch t.(type) {
	case term.Int, term.Atom, term.Nil:
		return found
	}
	parts := 0
	var visit func(term.Term) bool
	visit = func(part term.Term) bool {
		parts++
		switch x := part.(type) {
		case unknown:
			found.unknowns = true
		case *Pid, *Ref:
			found.identities = true
		case term.Bits, term.Big:
			m.steps += breadth(x)
		case *Closure:
			return parts <= bif.MaxSize && term.Walk(term.Tuple(x.captured), visit)
		}
		return parts <= bif.MaxSize
	}
	found.huge = !term.Walk(t, visit)
	m.steps += parts / 2
	return found
}

// usable reports whether t is of a size to work with and has no unknown part.
func (m *machine) usable(t term.Term) bool {
	found := m.survey(t)
	return !found.huge && !found.unknowns
}

// breadth is the cost in steps of copying the top level of t.
func breadth(t term.Term) int {
	switch x := t.(type) {
	case *term.Cons:
		n := 0
		for ; x != nil && n < bif.MaxSize; x, _ = x.Tail.(*term.Cons) {
			n++
		}
		return n / 2
	case term.Tuple:
		return len(x) / 4
	case *term.Map:
		return len(x.Pairs()) / 2
	case term.Bits:
		return len(x.Data) / 32
	case term.Big:
		return x.V.BitLen() / 64
	}
	return 0
}
