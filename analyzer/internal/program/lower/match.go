package lower

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func (b *builder) caseOf(n *core.Case, d dest) {
	args := b.values(n.Arg, len(n.Clauses[0].Patterns))
	var done edges
	for i, clause := range n.Clauses {
		if !b.reachable() {
			break
		}
		var next edges
		b.clause(clause, args, i == len(n.Clauses)-1, &next, d)
		b.jump(&done)
		b.resume(next)
	}
	b.unsupported("a case that no clause may match")
	b.resume(done)
}

func (b *builder) clause(c core.Clause, args []ir.Operand, last bool, next *edges, d dest) {
	defer b.enter()()
	defer b.at(c)()
	if len(c.Patterns) != len(args) {
		b.malformed("the clauses of a case in %s differ in length", b.fn.MFA())
		return
	}
	var tested []ir.Operand
	var patterns []*ir.Pattern
	for i, p := range c.Patterns {
		if v, ok := p.(*core.Var); ok && c.Pos.Line > 0 {
			b.bind(v.Name, args[i])
		} else if ok {
			b.push(v.Name, binding{value: args[i]}) // the compiler made this name up
		} else if lit, ok := p.(*core.Literal); ok && args[i].Lit != nil && isImmediate(lit.Value) {
			b.require(args[i], lit.Value, next)
		} else {
			tested, patterns = append(tested, args[i]), append(patterns, b.pattern(p))
		}
	}
	if last && isLiteral(c.Guard, term.True) {
		// A case of Core is exhaustive, so these patterns only bind.
		b.match(tested, patterns, nil)
	} else {
		b.match(tested, patterns, next)
	}
	b.guard(c.Guard, next)
	b.expr(c.Body, d)
}

// match goes on if args match patterns, and otherwise to fail, which is nil if they must.
func (b *builder) match(args []ir.Operand, patterns []*ir.Pattern, fail *edges) {
	if len(args) == 0 || !b.reachable() {
		return
	}
	in := &ir.Instr{Op: ir.OpMatch, Args: args, Patterns: patterns}
	b.emit(in)
	if fail != nil {
		*fail = append(*fail, &in.Else)
	}
}

// wildcard stands for every variable of a pattern that nothing reads. Each use of a record
// has one for each other field, and a register for each would make frames of megabytes.
var wildcard = &ir.Pattern{Kind: ir.PatAny}

func repeated(names []core.Name) map[core.Name]bool {
	found := map[core.Name]bool{}
	for _, name := range names {
		_, found[name] = found[name]
	}
	return found
}

// pattern translates n and binds its variables, from left to right.
func (b *builder) pattern(n core.Node) *ir.Pattern {
	switch n := n.(type) {
	case *core.Var:
		if !b.isRepeated[n.Name] {
			return wildcard
		}
		return b.binder(n.Name)
	case *core.Alias:
		return b.binder(n.Name, b.pattern(n.Pattern))
	case *core.Literal:
		return b.literalPattern(n.Value)
	case *core.Tuple:
		return &ir.Pattern{Kind: ir.PatTuple, Sub: b.patterns(n.Elems)}
	case *core.List:
		return listPattern(b.patterns(n.Elems), b.pattern(n.Tail))
	case *core.Map:
		p := &ir.Pattern{Kind: ir.PatMap}
		for _, pair := range n.Pairs {
			p.Keys, p.Sub = append(p.Keys, b.value(pair.Key)), append(p.Sub, b.pattern(pair.Value))
		}
		return p
	case *core.Bits:
		p := &ir.Pattern{Kind: ir.PatBits}
		for _, s := range n.Segments {
			p.Segments = append(p.Segments, segment(s, ir.Operand{}, b.value(s.Size)))
			p.Sub = append(p.Sub, b.pattern(s.Value))
		}
		return p
	}
	b.unsupported("a pattern of an unknown kind")
	return &ir.Pattern{}
}

func (b *builder) patterns(nodes []core.Node) []*ir.Pattern {
	out := make([]*ir.Pattern, len(nodes))
	for i, n := range nodes {
		out[i] = b.pattern(n)
	}
	return out
}

func (b *builder) binder(name core.Name, sub ...*ir.Pattern) *ir.Pattern {
	reg := b.newReg()
	b.bind(name, ir.Operand{Reg: reg})
	return &ir.Pattern{Kind: ir.PatBind, Reg: reg, Sub: sub}
}

func (b *builder) literalPattern(t term.Term) *ir.Pattern {
	switch t := t.(type) {
	case term.Tuple:
		p := &ir.Pattern{Kind: ir.PatTuple}
		for _, elem := range t {
			p.Sub = append(p.Sub, b.literalPattern(elem))
		}
		return p
	case *term.Cons:
		var heads []*ir.Pattern
		var tail term.Term = t
		for cell, ok := t, true; ok; cell, ok = tail.(*term.Cons) {
			heads, tail = append(heads, b.literalPattern(cell.Head)), cell.Tail
		}
		return listPattern(heads, b.literalPattern(tail))
	case *term.Map, ir.ExternalFun:
		b.unsupported("a literal map or fun in a pattern")
	}
	return &ir.Pattern{Kind: ir.PatLit, Lit: t}
}

func listPattern(heads []*ir.Pattern, tail *ir.Pattern) *ir.Pattern {
	for _, head := range slices.Backward(heads) {
		tail = &ir.Pattern{Kind: ir.PatCons, Sub: []*ir.Pattern{head, tail}}
	}
	return tail
}
