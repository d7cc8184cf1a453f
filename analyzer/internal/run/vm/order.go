package vm

import (
	"iter"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// Erlang leaves some orders open: that of a hash table, of some maps, and of two pids.
// A symbolic machine tries each if they are few, and else notes a guess.

// maxOrders is the most results of one call that are tried.
const maxOrders = 120

// inAnyOrder returns a list of the groups' elements, with the groups in an order that is open.
// It returns nil if p is to choose one.
func (g *gaps) inAnyOrder(p *Process, what string, groups [][]term.Term) term.Term {
	return g.oneOfLists(p, what, [][][]term.Term{groups})
}

// oneOfLists is inAnyOrder for several lists of groups, of which the VM may give any.
func (g *gaps) oneOfLists(p *Process, what string, lists [][][]term.Term) term.Term {
	if !g.config.Symbolic || p.isSure() {
		g.guessOrder(p, what)
		return term.List(slices.Concat(lists[0]...)...)
	}
	var options []term.Term
	for _, groups := range lists {
		if elems := term.List(slices.Concat(groups...)...); g.ignoresOrder(p, elems) {
			options = append(options, elems)
			continue
		}
		for order := range g.orders(groups) {
			if options = append(options, term.List(slices.Concat(order...)...)); len(options) > maxOrders {
				break
			}
		}
	}
	return g.oneOfOrGuess(p, what, options)
}

func (g *gaps) oneOfOrGuess(p *Process, what string, options []term.Term) term.Term {
	if g.Steps += len(options) * (1 + breadth(options[0])); len(options) == 1 {
		return options[0]
	}
	if len(options) <= maxOrders {
		if _, asked := g.oneOf(p, options, nil); asked {
			return nil
		}
	}
	g.guess(p, what)
	return options[0]
}

// orders yields each order of the groups once, in a slice that it goes on to change.
func (mt *meter) orders(groups [][]term.Term) iter.Seq[[][]term.Term] {
	hashes, order := make([]uint64, len(groups)), slices.Clone(groups)
	for i, group := range groups {
		hashes[i] = mt.hashTerm(term.Tuple(group))
	}
	swap := func(i, j int) { order[i], order[j], hashes[i], hashes[j] = order[j], order[i], hashes[j], hashes[i] }
	var from func(i int, yield func([][]term.Term) bool) bool
	from = func(i int, yield func([][]term.Term) bool) bool {
		if i == len(order) {
			return yield(order)
		}
		var tried []uint64
		for j := i; j < len(order); j++ {
			if !slices.Contains(tried, hashes[j]) {
				tried = append(tried, hashes[j])
				if swap(i, j); !from(i+1, yield) {
					return false
				}
				swap(i, j)
			}
		}
		return true
	}
	return func(yield func([][]term.Term) bool) { from(0, yield) }
}

func singly(elems []term.Term) [][]term.Term { return slices.Collect(slices.Chunk(elems, 1)) }

// ignoresOrder reports whether the only use of the list that p's call returns is in a function
// whose result is the same for each order of it.
func (g *gaps) ignoresOrder(p *Process, list term.Term) bool {
	call := p.pc
	if p.tail {
		if p.stack == nil || p.stack.region != nil || p.stack.collection != nil {
			return false
		}
		call = p.stack.pc
	}
	if len(call.Dst) == 0 {
		return true
	}
	r, use := call.Dst[0], call.Next
	isLive := func(in *ir.Instr) bool { return in != nil && slices.Contains(in.Live, r) }
	if !isLive(use) {
		return true
	}
	isList := func(o ir.Operand) bool { return o.Lit == nil && o.Reg == r }
	if use.Op != ir.OpCall || isLive(use.Next) || isLive(use.Catch) || slices.IndexFunc(use.Args, isList) != len(use.Args)-1 {
		return false
	}
	switch use.Callee.String() {
	case "erlang:length/1":
		return true
	case "lists:member/2":
		return g.usable(list)
	case "lists:sum/1":
		elems, _ := term.Slice(list)
		return !slices.ContainsFunc(elems, func(t term.Term) bool { _, isInteger := rangeOf(t); return !isInteger })
	case "lists:sort/1", "lists:usort/1", "lists:min/1", "lists:max/1", "ordsets:from_list/1":
		// Without floats, terms that compare equal are the same. A fun may hold one.
		return g.usable(list) && term.Walk(list, func(t term.Term) bool { return t.Type() != term.TypeFloat && t.Type() != term.TypeFun })
	}
	return false
}

// reorder gives the result of a pure function that rests on an open order, or nil if p is to choose it.
func (m *Machine) reorder(p *Process, name ir.MFA, what string, args []term.Term, value term.Term) term.Term {
	switch {
	case !m.config.Symbolic || p.isSure():
	case isHash(name):
		if result, handled := m.hashOfOpaque(p, name, args); handled {
			return result
		}
	case name.Module == "erlang" && slices.Contains(orderings, name.Name):
		return m.compareOpaque(p, name.Name, what, args, value)
	case name.Module == "maps" || name.Name == "map_next" && args[2].Type() == term.TypeNil:
		elems, _ := term.Slice(value)
		return m.inAnyOrder(p, what, singly(elems))
	case name.Name == "map_next":
		var options []term.Term
		var pairs [][]term.Term
		for next, more := value.(term.Tuple); more; next, more = next[2].(term.Tuple) {
			pairs = append(pairs, next[:2])
		}
		for order := range m.orders(pairs) {
			var iterator term.Term = term.Atom("none")
			for _, pair := range slices.Backward(order) {
				iterator = term.Tuple{pair[0], pair[1], iterator}
			}
			if options = append(options, iterator); len(options) > maxOrders {
				break
			}
		}
		return m.oneOfOrGuess(p, what, options)
	}
	m.guessOrder(p, what)
	return value
}

var orderings = []string{"<", "=<", ">", ">=", "min", "max"}

// compareOpaque compares terms that first differ in two pids or references. It keeps to
// the orders that the run has chosen before, and to what follows from them.
func (m *Machine) compareOpaque(p *Process, name, what string, args []term.Term, value term.Term) term.Term {
	x, y := builtin.FirstOpaqueDifference(args[0], args[1])
	if x == nil || x.Type() == term.TypeFun {
		m.guess(p, what)
		return value
	}
	ifLess, ifGreater := term.Term(term.True), term.Term(term.False)
	if name == "min" || name == "max" {
		ifLess, ifGreater = args[0], args[1]
	}
	if name[0] == '>' || name == "max" {
		ifLess, ifGreater = ifGreater, ifLess
	}
	a, b := term.Int(m.hashTerm(x)), term.Int(m.hashTerm(y))
	switch {
	case m.precedes(a, b):
		return ifLess
	case m.precedes(b, a):
		return ifGreater
	}
	decisions := []term.Pair{{Key: term.Tuple{a, b}, Value: term.True}, {Key: term.Tuple{b, a}, Value: term.True}}
	if _, asked := m.oneOf(p, []term.Term{ifLess, ifGreater}, decisions); asked {
		return nil
	}
	m.guess(p, what)
	return value
}

// precedes reports whether the run's choices put what has the hash a before what has b.
func (g *gaps) precedes(a, b term.Int) bool {
	after := []term.Int{a}
	for i := 0; i < len(after); i++ {
		g.Steps += g.decided.Len() / 2
		for key := range g.decided.All() {
			if pair, _ := key.(term.Tuple); pair != nil && pair[0] == term.Term(after[i]) && !slices.Contains(after, pair[1].(term.Int)) {
				after = append(after, pair[1].(term.Int))
			}
		}
	}
	return slices.Contains(after, b)
}
