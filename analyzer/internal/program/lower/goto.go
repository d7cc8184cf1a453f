package lower

import (
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
)

// A label is a member of a letrec_goto: code that several branches share.
type label struct {
	params []ir.Reg
	jumps  edges
	placed bool // its code has begun, so a jump to it would be a loop
}

func (b *builder) labels(n *core.Letrec, d dest) {
	labels := make([]*label, len(n.Defs))
	for i, def := range n.Defs {
		labels[i] = &label{params: b.newRegs(def.Name.Arity)}
		b.push(core.FuncName(def.Name), binding{label: labels[i]})
	}
	var done edges
	b.expr(n.Body, d)
	b.jump(&done)
	for i, def := range n.Defs {
		labels[i].placed = true
		b.resume(labels[i].jumps)
		if isReceiveLoop(def.Fun.Body) {
			b.receiveLoop(def.Fun.Body, d, &done)
		} else {
			b.branch(def.Fun.Params, operands(labels[i].params), def.Fun.Body, d, &done)
		}
	}
	b.resume(done)
}

func (b *builder) goTo(l *label, args []ir.Operand) {
	if l.placed {
		b.unsupported("a loop that is not a receive")
		return
	}
	b.deliver(dest{kind: toRegs, regs: l.params}, args...)
	b.jump(&l.jumps)
}
