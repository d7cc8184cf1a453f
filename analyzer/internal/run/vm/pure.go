package vm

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
		"map_get", "is_map_key", "get", "is_key", "find", "take", "remove", "put", "update",
	},
	spine:      {"length", "++", "append", "reverse", "setelement", "append_element", "tuple_to_list", "list_to_tuple", "merge"},
	searching:  {"member", "keyfind", "keymember", "keysearch"},
	equating:   {"=:=", "=/=", "==", "/="},
	ordering:   {"<", ">", "=<", ">=", "min", "max"},
	hashing:    {"phash", "phash2"},
	traversing: {"keys", "values", "to_list", "map_next"},
}

func reachOf(name ir.MFA) reach {
	for r, names := range reaches {
		if slices.Contains(names, name.Name) && name.Module != "binary" {
			return r
		}
	}
	if ir.IsTest(name.FuncName()) {
		return shallow
	}
	return deep
}

// pure makes a primitive of a function of package builtin.
func pure(name ir.MFA, _ int) (primitive, bool) {
	f, r := builtin.LookupInKeyOrder(name), reachOf(name)
	if f == nil {
		return primitive{}, false
	}
	host := onTheHost(name)
	return primitive{run: func(m *Machine, p *Process, args []term.Term) (term.Term, error) {
		if m.config.Symbolic && name.Module == "erlang" && slices.Contains(args, term.Term(anInstant)) {
			if value, handled := m.onInstants(p, name, args); handled {
				return value, nil
			}
		}
		m.examine(p, r, args)
		value, err := f(args)
		switch {
		case err == builtin.ErrUnsupported:
			return host(m, p, args)
		case err != nil:
			// The function may have taken an unknown value for one of the wrong type.
			for _, arg := range args {
				if r > shallow || isUnknown(arg) {
					m.demand(arg)
				}
			}
		case r == deep:
			m.Steps += breadth(value)
		}
		return value, err
	}}, true
}

// isAtomic reports whether t has no parts and no order that is left open.
func isAtomic(t term.Term) bool {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil:
		return true
	}
	return false
}

// examine charges for looking at args, and stops p if that cannot be done.
func (m *Machine) examine(p *Process, r reach, args []term.Term) {
	switch r {
	case deep, hashing:
		for _, t := range args {
			m.demand(t)
		}
		if r == hashing && m.config.Symbolic && builtin.HoldsOpaque(args[0]) {
			m.guess(p, "the hash of a pid, reference or fun")
		}
	case spine:
		for _, t := range args {
			m.Steps += breadth(t)
		}
	case searching:
		work := (1 + m.survey(args[0]).parts) * breadth(args[len(args)-1])
		if m.Steps += min(work, maxSearch) / 4; work > maxSearch {
			panic(tooLarge)
		}
	case equating, ordering:
		if isAtomic(args[0]) || isAtomic(args[1]) {
			return
		}
		if m.survey(args[1]).huge() && m.survey(args[0]).huge() {
			panic(tooLarge)
		}
		if r == ordering && m.config.Symbolic && builtin.OrderIsOpen(args[0], args[1]) {
			m.guess(p, "the order of two pids, references or funs")
		}
		if r == equating {
			m.demandUnsignedZero(args[0])
			m.demandUnsignedZero(args[1])
		}
	case traversing:
		for _, t := range args {
			if pairs, ok := t.(*term.Map); ok {
				m.traverse(p, pairs.Pairs())
			}
		}
	}
}

// traverse notes a guess unless the VM goes through the map in the order of its keys.
func (m *Machine) traverse(p *Process, pairs []term.Pair) {
	const maxInKeyOrder = 32
	if m.Steps += len(pairs) / 2; !m.config.Symbolic || len(pairs) < 2 {
		return
	}
	open := func(pair term.Pair) bool {
		return !term.Walk(pair.Key, func(part term.Term) bool {
			_, opaque := part.(term.Opaque)
			return !opaque && (m.prog.release == builtin.OldestRelease || part.Type() != term.TypeAtom)
		})
	}
	if len(pairs) > maxInKeyOrder || slices.ContainsFunc(pairs, open) {
		m.guess(p, "the order of a map's keys")
	}
}

// demandUnsignedZero stops the process in hand where 0.0 and -0.0 would have to be told apart.
func (m *Machine) demandUnsignedZero(t term.Term) {
	if !isAtomic(t) && builtin.HoldsSignedZero(m.prog.release, t) {
		panic(unknown("the sign of a zero"))
	}
}

// maxSearch bounds the comparisons of one call.
const maxSearch = 16 * builtin.MaxSize

// A census says what a term holds. It stops once the term is known to be huge.
type census struct {
	parts   int
	unknown unknown // some part that is, or ""
	opaque  bool
}

func (c census) huge() bool { return c.parts > builtin.MaxSize }

func (c *census) visit(part term.Term) bool {
	c.parts++
	switch x := part.(type) {
	case unknown:
		c.unknown = x
	case term.Bits, term.Big:
		c.parts += breadth(x)
	case *Closure:
		c.opaque = true
		return !c.huge() && term.Walk(term.Tuple(x.captured), c.visit)
	case term.Opaque:
		c.opaque = true
	}
	return !c.huge()
}

// survey looks through t, and charges for that.
func (m *Machine) survey(t term.Term) census {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil:
		return census{parts: 1}
	case *Pid, *Ref:
		return census{parts: 1, opaque: true}
	}
	c := &census{}
	term.Walk(t, c.visit)
	m.Steps += c.parts / 2
	return *c
}

// usable reports whether t is of a size to work with and has no unknown part.
func (m *Machine) usable(t term.Term) bool {
	c := m.survey(t)
	return !c.huge() && c.unknown == ""
}

// isPlain reports whether t is usable and means the same on any node.
func (m *Machine) isPlain(t term.Term) bool {
	c := m.survey(t)
	return !c.huge() && c.unknown == "" && !c.opaque
}

// demand stops the process in hand unless t is usable.
func (m *Machine) demand(t term.Term) {
	switch c := m.survey(t); {
	case c.unknown != "":
		panic(c.unknown)
	case c.huge():
		panic(tooLarge)
	}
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
