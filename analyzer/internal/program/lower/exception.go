package lower

import (
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// protect runs lower, and returns the edges by which its code raises.
func (b *builder) protect(lower func()) edges {
	var raised edges
	outer := b.handler
	b.handler = &raised
	lower()
	b.handler = outer
	return raised
}

// land goes on from the raised edges. The current point must be unreachable.
func (b *builder) land(raised edges) (class, reason ir.Operand) {
	if len(raised) == 0 {
		return atom("error"), atom("badarg") // for code that is not emitted
	}
	b.resume(raised)
	regs := b.newRegs(2)
	b.classes[regs[0]] = true
	b.emit(&ir.Instr{Op: ir.OpLanding, Dst: regs})
	return ir.Operand{Reg: regs[0]}, ir.Operand{Reg: regs[1]}
}

func (b *builder) try(n *core.Try, d dest) {
	if d.kind == toBranch && isGuardTry(n) {
		b.expr(n.Arg, d)
		return
	}
	if d.kind == toRegs && isGuardTry(n) {
		b.guardValue(n, d)
		return
	}
	var values []ir.Operand
	var done edges
	raised := b.protect(func() { values = b.values(n.Arg, len(n.Vars)) })
	b.branch(n.Vars, values, n.Body, d, &done)
	class, reason := b.land(raised)
	b.branch(n.Caught, []ir.Operand{class, reason, class}, n.Handler, d, &done)
	b.resume(done)
}

// branch lowers body with names bound to values, and then jumps to done.
func (b *builder) branch(names []core.Name, values []ir.Operand, body core.Node, d dest, done *edges) {
	defer b.enter()()
	b.bindAll(names, values)
	b.expr(body, d)
	b.jump(done)
}

func (b *builder) catch(n *core.Catch, d dest) {
	var value ir.Operand
	var done, notThrown, notExited edges
	raised := b.protect(func() { value = b.value(n.Body) })
	b.deliver(d, value)
	b.jump(&done)

	class, reason := b.land(raised)
	b.require(class, term.Atom("throw"), &notThrown)
	b.deliver(d, reason)
	b.jump(&done)

	b.resume(notThrown)
	b.require(class, term.Atom("exit"), &notExited)
	b.produce(pair(atom("EXIT"), reason), d)
	b.jump(&done)

	b.resume(notExited)
	b.produce(pair(atom("EXIT"), b.compute(pair(reason, b.compute(stacktrace())))), d)
	b.resume(done)
}

func pair(first, second ir.Operand) *ir.Instr {
	return &ir.Instr{Op: ir.OpTuple, Args: []ir.Operand{first, second}}
}
