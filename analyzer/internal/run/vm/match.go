package vm

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// branch executes an OpMatch.
func (m *Machine) branch(p *Process, in *ir.Instr) {
	next := in.Next
	for i, pattern := range in.Patterns {
		if !m.match(p, pattern, p.operand(in.Args[i])) {
			next = in.Else
			break
		}
	}
	if next == nil {
		m.stop(p, "a match that the compiler took to be sure")
		return
	}
	if m.Observer != nil && p.code.users {
		m.Observer.Matched(p, next)
	}
	p.pc = next
}

// match binds the variables of pattern as far as it matches t.
func (m *Machine) match(p *Process, pattern *ir.Pattern, t term.Term) bool {
	switch pattern.Kind {
	case ir.PatBind:
		p.regs[pattern.Reg] = t
		return len(pattern.Sub) == 0 || m.match(p, pattern.Sub[0], t)
	case ir.PatLit:
		if atom, ok := pattern.Lit.(term.Atom); ok {
			return is(t, atom)
		}
		if t == term.Term(anInteger) && pattern.Lit.Type() != term.TypeInt {
			return false
		}
		return builtin.Identical(m.prog.release, pattern.Lit, t)
	case ir.PatTuple:
		tuple, ok := as[term.Tuple](t)
		if !ok || len(tuple) != len(pattern.Sub) {
			return false
		}
		for i, sub := range pattern.Sub {
			if !m.match(p, sub, tuple[i]) {
				return false
			}
		}
	case ir.PatCons:
		cell, ok := as[*term.Cons](t)
		return ok && m.match(p, pattern.Sub[0], cell.Head) && m.match(p, pattern.Sub[1], cell.Tail)
	case ir.PatMap:
		pairs, ok := as[*term.Map](t)
		return ok && m.matchMap(p, pattern, pairs)
	case ir.PatBits:
		bits, ok := as[term.Bits](t)
		return ok && m.matchBits(p, pattern, bits)
	}
	return true
}

func (m *Machine) matchMap(p *Process, pattern *ir.Pattern, pairs *term.Map) bool {
	for i, key := range pattern.Keys {
		if m.demand(p.operand(key)); m.probing && key.Lit == nil {
			panic(unknown("a map of another run")) // its keys may be in another order
		}
		value, found := pairs.Get(p.operand(key))
		if !found || !m.match(p, pattern.Sub[i], value) {
			return false
		}
	}
	return true
}

func (m *Machine) matchBits(p *Process, pattern *ir.Pattern, bits term.Bits) bool {
	m.Steps += breadth(bits) / 16
	for i, segment := range pattern.Segments {
		size := p.operand(segment.Size)
		m.demand(size)
		value, rest, err := builtin.Match(bits, segment, size)
		if err != nil {
			panic(tooLarge)
		}
		if value == nil || !m.match(p, pattern.Sub[i], value) {
			return false
		}
		bits = rest
	}
	return bits.Len() == 0
}
