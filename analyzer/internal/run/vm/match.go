package vm

import (
	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A matcher matches patterns. It changes nothing but the registers that they bind.
type matcher struct {
	*mode
	*meter
}

// match binds the variables of pattern as far as it matches t.
func (mr *matcher) match(p *Process, pattern *ir.Pattern, t term.Term) bool {
	switch pattern.Kind {
	case ir.PatBind:
		p.regs[pattern.Reg] = t
		return len(pattern.Sub) == 0 || mr.match(p, pattern.Sub[0], t)
	case ir.PatLit:
		if atom, ok := pattern.Lit.(term.Atom); ok {
			return is(t, atom)
		}
		if some, is := t.(someInteger); is && !some.mayBe(pattern.Lit) {
			return false
		}
		return builtin.Identical(mr.prog.release, pattern.Lit, t)
	case ir.PatTuple:
		tuple, ok := as[term.Tuple](t)
		if !ok || len(tuple) != len(pattern.Sub) {
			return false
		}
		for i, sub := range pattern.Sub {
			// Most parts of a tuple are plain variables, which are not worth a call.
			switch {
			case sub.Kind == ir.PatAny:
			case sub.Kind == ir.PatBind && sub.Sub == nil:
				p.regs[sub.Reg] = tuple[i]
			case !mr.match(p, sub, tuple[i]):
				return false
			}
		}
	case ir.PatCons:
		cell, ok := as[*term.Cons](t)
		return ok && mr.match(p, pattern.Sub[0], cell.Head) && mr.match(p, pattern.Sub[1], cell.Tail)
	case ir.PatMap:
		pairs, ok := as[*term.Map](t)
		return ok && mr.matchMap(p, pattern, pairs)
	case ir.PatBits:
		bits, ok := as[term.Bits](t)
		return ok && mr.matchBits(p, pattern, bits)
	}
	return true
}

func (mr *matcher) matchMap(p *Process, pattern *ir.Pattern, pairs *term.Map) bool {
	for i, key := range pattern.Keys {
		if mr.demand(p.operand(key)); mr.probing && key.Lit == nil {
			panic(unknown("a map of another run")) // its keys may be in another order
		}
		value, found := pairs.Get(p.operand(key))
		if !found || !mr.match(p, pattern.Sub[i], value) {
			return false
		}
	}
	return true
}

func (mr *matcher) matchBits(p *Process, pattern *ir.Pattern, bits term.Bits) bool {
	mr.Steps += breadth(bits) / 16
	for i, segment := range pattern.Segments {
		size := p.operand(segment.Size)
		mr.demand(size)
		value, rest, err := builtin.Match(bits, segment, size)
		if err != nil {
			panic(tooLarge)
		}
		if value == nil || !mr.match(p, pattern.Sub[i], value) {
			return false
		}
		bits = rest
	}
	return bits.Len() == 0
}
