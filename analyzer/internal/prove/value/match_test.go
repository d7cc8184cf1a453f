package value_test

import (
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/analyzer/internal/prove/value/valuetest"
	"rebar3_soter/term"
)

// A clause is a random row of patterns, with the real and abstract registers.
type clause struct {
	*trial
	terms  []term.Term
	values []*value.V
}

func (c *clause) register(t term.Term, v *value.V) ir.Reg {
	c.terms, c.values = append(c.terms, t), append(c.values, v)
	return ir.Reg(len(c.terms) - 1)
}

// pattern returns a pattern that t is likely to match.
func (c *clause) pattern(t term.Term) *ir.Pattern {
	switch c.IntN(8) {
	case 0:
		return &ir.Pattern{Kind: ir.PatAny}
	case 1:
		return &ir.Pattern{Kind: ir.PatBind, Reg: c.register(nil, nil), Sub: c.patterns(t)}
	case 2:
		return &ir.Pattern{Kind: ir.PatBind, Reg: c.register(nil, nil)}
	}
	switch t := t.(type) {
	case term.Tuple:
		return &ir.Pattern{Kind: ir.PatTuple, Sub: c.patterns(t...)}
	case *term.Cons:
		return &ir.Pattern{Kind: ir.PatCons, Sub: c.patterns(t.Head, t.Tail)}
	case *term.Map:
		p := &ir.Pattern{Kind: ir.PatMap}
		for _, pair := range t.Pairs()[:c.IntN(len(t.Pairs())+1)] {
			p.Keys, p.Sub = append(p.Keys, ir.Operand{Reg: c.register(pair.Key, c.Value(pair.Key))}), append(p.Sub, c.pattern(pair.Value))
		}
		return p
	case term.Bits:
		segments := []ir.Segment{
			{Type: ir.SegInteger, Size: ir.Operand{Lit: term.Int(valuetest.Pick(c.Source, 1, 8))}, Unit: 1, Signed: c.IntN(2) == 0},
			{Type: ir.SegBinary, Size: ir.Operand{Lit: term.Atom("all")}, Unit: valuetest.Pick(c.Source, 1, 8)},
		}
		from, to := c.IntN(2), 1+c.IntN(2)
		return &ir.Pattern{Kind: ir.PatBits, Segments: segments[from:to], Sub: c.patterns([]term.Term{term.Int('a'), nil}[from:to]...)}
	case term.Atom, term.Int, term.Big, term.Float, term.Nil:
		return &ir.Pattern{Kind: ir.PatLit, Lit: t}
	}
	return &ir.Pattern{Kind: ir.PatBind, Reg: c.register(nil, nil)}
}

func (c *clause) patterns(terms ...term.Term) (all []*ir.Pattern) {
	for _, t := range terms {
		all = append(all, c.pattern(t))
	}
	return all
}

// matches is the real match. It writes c.terms.
func (c *clause) matches(t term.Term, p *ir.Pattern) bool {
	var parts []term.Term
	switch p.Kind {
	case ir.PatLit:
		return term.Equal(t, p.Lit)
	case ir.PatBind:
		c.terms[p.Reg], parts = t, []term.Term{t}[:len(p.Sub)]
	case ir.PatTuple:
		tuple, ok := t.(term.Tuple)
		return ok && slices.EqualFunc(tuple, p.Sub, c.matches)
	case ir.PatCons:
		if cell, ok := t.(*term.Cons); ok {
			parts = []term.Term{cell.Head, cell.Tail}
		}
	case ir.PatMap:
		m, ok := t.(*term.Map)
		for i := 0; ok && i < len(p.Keys); i++ {
			parts = append(parts, nil)
			parts[i], ok = m.Get(c.terms[p.Keys[i].Reg])
		}
		return ok && slices.EqualFunc(parts, p.Sub, c.matches)
	case ir.PatBits:
		bits, ok := t.(term.Bits)
		for i := 0; ok && i < len(p.Segments); i++ {
			parts = append(parts, nil)
			parts[i], bits, _ = builtin.Match(bits, p.Segments[i], p.Segments[i].Size.Lit)
			ok = parts[i] != nil
		}
		return ok && bits.Len() == 0 && slices.EqualFunc(parts, p.Sub, c.matches)
	}
	return slices.EqualFunc(parts, p.Sub, c.matches)
}

func TestMatchTakesTheRealSide(t *testing.T) {
	trials(t, func(trial *trial) {
		c := &clause{trial: trial}
		terms, patterns := []term.Term{c.x, c.y}, c.patterns(valuetest.Pick(c.Source, c.x, c.y), valuetest.Pick(c.Source, c.y, c.Near(c.y)))
		m := value.Matcher{D: c.D, Operand: func(o ir.Operand) *value.V {
			if o.Lit != nil {
				return c.D.Literal(o.Lit, true)
			}
			return c.values[o.Reg]
		}}
		rows, rest := m.Row([]*value.V{c.a, c.b}, patterns)
		if !slices.EqualFunc(terms, patterns, c.matches) {
			c.require(valuetest.CoverEach(c, rest, terms), "a failed match leaves only "+valuetest.Print(rest...))
			misses := m.Misses([]*value.V{c.a, c.b}, patterns)
			c.require(slices.ContainsFunc(misses, func(miss []*value.V) bool { return valuetest.CoverEach(c, miss, terms) }), "no way of failing has the terms")
			return
		}
		c.require(slices.ContainsFunc(rows, func(row []*value.V) bool {
			for i, p := range patterns {
				m.Bind(row[i], p, c.values)
			}
			return valuetest.CoverEach(c, row, terms) && valuetest.CoverEach(c, c.values, c.terms)
		}), "no way of matching binds "+term.Format(term.Tuple(c.terms)))
	})
}
