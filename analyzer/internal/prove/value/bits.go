package value

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// segments takes a known bitstring apart. Parts is nil if it does not fit, and
// known false if that cannot be told.
func (m Matcher) segments(v *V, p *ir.Pattern) (parts []*V, known bool) {
	bits, known := v.Lit.(term.Bits)
	if !known {
		return nil, false
	}
	parts = make([]*V, len(p.Segments))
	for i, s := range p.Segments {
		size := m.Operand(s.Size)
		if j := slices.IndexFunc(p.Sub[:i], func(sub *ir.Pattern) bool { return sub.Kind == ir.PatBind && sub.Reg == s.Size.Reg }); j >= 0 && s.Size.Lit == nil {
			size = parts[j]
		}
		if size == nil {
			return nil, false
		}
		n, known := Concrete(size)
		if !known {
			return nil, false
		}
		part, rest, err := builtin.Match(bits, s, n)
		if err != nil || part == nil {
			return nil, err == nil
		}
		parts[i], bits = m.D.Literal(part, false), rest
	}
	if bits.Len() > 0 {
		return nil, true
	}
	return parts, true
}

// bitsPattern is exact for a known bitstring. Any other may match and may fail,
// unless the pattern is the empty one or a lone rest.
func (m Matcher) bitsPattern(v *V, p *ir.Pattern) (yes []*V, no *V) {
	if parts, known := m.segments(v, p); known {
		if parts == nil {
			return nil, v
		}
		rows, miss := m.Row(parts, p.Sub)
		if len(rows) > 0 {
			yes = []*V{v}
		}
		if miss != nil {
			no = v
		}
		return yes, no
	}
	if len(p.Segments) == 0 {
		return m.match(v, &ir.Pattern{Kind: ir.PatLit, Lit: term.Binary("")})
	}
	if s := p.Segments[0]; len(p.Segments) == 1 && s.Size.Lit == term.Atom("all") && irrefutable(p.Sub[0]) &&
		(s.Unit == 1 || s.Unit == 8 && v.Only(Binaries)) {
		return []*V{v}, nil
	}
	return []*V{v}, v
}

func irrefutable(p *ir.Pattern) bool {
	return p.Kind == ir.PatAny || p.Kind == ir.PatBind && len(p.Sub) == 0
}

// segment covers what a segment of a pattern can hold.
func (d *Domain) segment(s ir.Segment) *V {
	size, fixed := s.Size.Lit.(term.Int)
	width := int64(size) * int64(s.Unit)
	switch s.Type {
	case ir.SegFloat:
		return d.Any(Floats)
	case ir.SegBinary:
		if s.Unit%8 == 0 || fixed && width%8 == 0 {
			return d.Any(Binaries)
		}
		return d.Any(Bitstrings)
	case ir.SegInteger:
		switch {
		case s.Signed:
			return d.Any(Ints)
		case fixed && size >= 0 && size <= 48 && width <= 48:
			return d.Range(0, 1<<width-1)
		}
		return d.Range(0, PosInf)
	}
	return d.Range(0, 0x10FFFF)
}
