package machine

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// reach says how much of its arguments a pure function looks at. That decides
// what it costs, and where it can bear an unknown value.
type reach uint8

const (
	// deep functions look at everything.
	deep reach = iota
	// shallow functions look at the top of their arguments, or look up a key.
	shallow
	// spine functions go along a list, tuple or map, and ask each part that they
	// look at for its type.
	spine
	// searching functions compare their first argument with parts of their last.
	searching
	// equating and ordering functions compare, and so ask each part for its type.
	equating
	ordering
	// hashing functions are deep, and show the numbers of pids and references.
	hashing
	// traversing functions show the order of a map's keys.
	traversing
)

var reaches = map[reach][]string{
	shallow: {
		"hd", "tl", "element", "tuple_size", "size", "map_size", "byte_size", "bit_size", "is_record", "is_function",
		"map_get", "is_map_key", "get", "is_key", "find",
	},
	spine: {
		"length", "++", "append", "reverse", "setelement", "append_element", "tuple_to_list", "list_to_tuple",
		"take", "remove", "put", "update", "merge",
	},
	searching:  {"member", "keyfind", "keymember", "keysearch"},
	equating:   {"=:=", "=/=", "==", "/="},
	ordering:   {"<", ">", "=<", ">=", "min", "max"},
	hashing:    {"phash", "phash2"},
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
	f, r := builtin.LookupInKeyOrder(name), reachOf(name)
	return primitive{run: func(m *machine, _ *process, args []term.Term) (term.Term, error) {
		if !m.examine(r, args) {
			return nil, errUnknown
		}
		value, err := f(args)
		switch {
		case err != nil && (slices.ContainsFunc(args, isUnknown) || r > shallow && !m.usable(term.Tuple(args))):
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
	case hashing:
		m.inexact = m.inexact || m.survey(args[0]).identities
		return m.examine(deep, args)
	case spine:
		for _, t := range args {
			m.steps += breadth(t)
		}
	case searching:
		work := (1 + m.survey(args[0]).parts) * breadth(args[len(args)-1])
		m.steps += min(work, maxSearch) / 4
		return work <= maxSearch
	case equating, ordering:
		right := m.survey(args[1])
		if right.huge() {
			return !m.survey(args[0]).huge()
		}
		// The VM does not fix the order of pids and references, and only one is tried.
		m.inexact = m.inexact || r == ordering && right.identities && m.survey(args[0]).identities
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

// maxSearch bounds the comparisons of one call.
const maxSearch = 16 * builtin.MaxSize

// A census says what a term holds. It stops once the term is known to be huge.
type census struct {
	parts                int
	unknowns, identities bool
}

func (c *census) huge() bool { return c.parts > builtin.MaxSize }

func (c *census) visit(part term.Term) bool {
	c.parts++
	switch x := part.(type) {
	case unknown:
		c.unknowns = true
	case *Pid, *Ref:
		c.identities = true
	case term.Bits, term.Big:
		c.parts += breadth(x)
	case *Closure:
		return !c.huge() && term.Walk(term.Tuple(x.captured), c.visit)
	}
	return !c.huge()
}

// survey looks through t, and charges for that.
func (m *machine) survey(t term.Term) *census {
	c := &census{}
	term.Walk(t, c.visit)
	m.steps += c.parts / 2
	return c
}

// usable reports whether t is of a size to work with and has no unknown part.
func (m *machine) usable(t term.Term) bool {
	c := m.survey(t)
	return !c.huge() && !c.unknowns
}

// breadth is the cost in steps of copying the top level of t.
func breadth(t term.Term) int {
	switch x := t.(type) {
	case *term.Cons:
		n := 0
		for ; x != nil && n < builtin.MaxSize; x, _ = x.Tail.(*term.Cons) {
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
