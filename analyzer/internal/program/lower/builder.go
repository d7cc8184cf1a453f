package lower

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// edges are jumps that have no target yet: each is a Next, Else or Catch field.
type edges []**ir.Instr

// A builder emits the code of one function.
type builder struct {
	*unit
	scope
	fn *ir.Func
	// open leads to the next instruction emitted. If it is empty, the current
	// point cannot be reached.
	open  edges
	entry *ir.Instr
	// handler collects the Catch edges of the innermost try or guard, if any.
	handler *edges
	receive *receive
	pos     ir.Pos
	// classes holds the registers known to hold the class of an exception.
	classes map[ir.Reg]bool
}

func (u *unit) newBuilder(fn *ir.Func, fun *core.Fun) *builder {
	b := &builder{unit: u, fn: fn, pos: fn.Pos, classes: map[ir.Reg]bool{}}
	b.open = edges{&b.entry}
	b.bindAll(fun.Params, operands(b.newRegs(len(fun.Params))))
	if names := u.parameters[fun.Pos]; len(names) == fn.Arity {
		for i, name := range names {
			fn.Regs[i] = sourceName(name)
		}
	}
	return b
}

func (b *builder) build(fun *core.Fun) {
	for _, m := range b.prologues[b.fn] {
		b.prologue(m)
	}
	b.expr(fun.Body, dest{kind: toCaller})
	computeLiveness(b.fn)
}

func (b *builder) reachable() bool { return len(b.open) > 0 && b.err == nil }

// emit appends in to the code, and goes on from its Next if it has one.
func (b *builder) emit(in *ir.Instr) {
	if !b.reachable() {
		return
	}
	in.Owner, in.Index = b.fn, len(b.fn.Code)
	if in.Pos.Line == 0 {
		in.Pos = b.pos
	}
	b.fn.Code = append(b.fn.Code, in)
	for _, edge := range b.take() {
		*edge = in
	}
	if b.handler != nil && in.MayRaise() {
		*b.handler = append(*b.handler, &in.Catch)
	}
	if in.Continues() {
		b.open = edges{&in.Next}
	}
}

// take returns the open edges and leaves the current point unreachable.
func (b *builder) take() edges {
	open := b.open
	b.open = nil
	return open
}

// jump sends the open edges to wherever target is later resumed.
func (b *builder) jump(target *edges) { *target = append(*target, b.take()...) }

// resume lets more edges lead to the current point.
func (b *builder) resume(more edges) { b.open = append(b.open, more...) }

func (b *builder) unsupported(what string) { b.emit(&ir.Instr{Op: ir.OpUnsupported, Text: what}) }

// at moves the current position to n, and returns a function that moves it back.
func (b *builder) at(n core.Node) (restore func()) {
	outer := b.pos
	if pos := n.Position(); pos.Line > 0 {
		b.pos = pos
	}
	return func() { b.pos = outer }
}

func (b *builder) newReg() ir.Reg {
	b.fn.Regs = append(b.fn.Regs, "")
	return ir.Reg(len(b.fn.Regs) - 1)
}

func (b *builder) newRegs(n int) []ir.Reg {
	regs := make([]ir.Reg, n)
	for i := range regs {
		regs[i] = b.newReg()
	}
	return regs
}

func literal(t term.Term) ir.Operand { return ir.Operand{Lit: t} }

func atom(name string) ir.Operand { return literal(term.Atom(name)) }

func operands(regs []ir.Reg) []ir.Operand {
	out := make([]ir.Operand, len(regs))
	for i, reg := range regs {
		out[i].Reg = reg
	}
	return out
}

// constants returns the values of args if they are all literals.
func constants(args []ir.Operand) ([]term.Term, bool) {
	if slices.ContainsFunc(args, func(a ir.Operand) bool { return a.Lit == nil }) {
		return nil, false
	}
	values := make([]term.Term, len(args))
	for i, a := range args {
		values[i] = a.Lit
	}
	return values, true
}
