package lower

import (
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

func (b *builder) apply(n *core.Apply, d dest) {
	if v, ok := n.Fun.(*core.Var); ok {
		switch found := b.lookup(v.Name); {
		case found.label != nil:
			b.goTo(found.label, b.valueOfEach(n.Args))
			return
		case found.fn != nil && found.fn.Arity == len(n.Args):
			args := append(b.valueOfEach(n.Args), operands(found.captured)...)
			b.produce(&ir.Instr{Op: ir.OpCallLocal, Func: found.fn, Args: args}, d)
			return
		}
	}
	fun, args := b.value(n.Fun), b.valueOfEach(n.Args)
	if external, ok := fun.Lit.(ir.ExternalFun); ok && external.Arity == len(args) {
		b.remote(ir.MFA(external), args, d)
		return
	}
	b.produce(&ir.Instr{Op: ir.OpApply, Args: append([]ir.Operand{fun}, args...)}, d)
}

func (b *builder) call(n *core.Call, d dest) {
	if d.kind == toBranch && b.isConnective(n) {
		b.connective(n, d.fail)
		return
	}
	module, function, args := b.value(n.Module), b.value(n.Function), b.valueOfEach(n.Args)
	m, knownModule := module.Lit.(term.Atom)
	f, knownFunction := function.Lit.(term.Atom)
	if knownModule && knownFunction {
		b.remote(ir.MFA{Module: string(m), Name: string(f), Arity: len(args)}, args, d)
		return
	}
	b.produce(&ir.Instr{Op: ir.OpCallDynamic, Args: append([]ir.Operand{module, function}, args...)}, d)
}

// raisers are the functions of module erlang that raise their first argument,
// with their own name as the class. Their other arguments only adorn the stack trace.
var raisers = map[ir.FuncName]bool{
	{Name: "error", Arity: 1}: true, {Name: "error", Arity: 2}: true, {Name: "error", Arity: 3}: true,
	{Name: "exit", Arity: 1}: true, {Name: "throw", Arity: 1}: true,
}

func (b *builder) remote(callee ir.MFA, args []ir.Operand, d dest) {
	inErlang := callee.Module == "erlang"
	switch {
	case callee.Module == markModule && callee.Name == "mark":
		b.annotation(args)
		b.deliver(d, atom("ok"))
	case inErlang && raisers[callee.FuncName()]:
		b.emit(&ir.Instr{Op: ir.OpRaise, Args: append([]ir.Operand{atom(callee.Name)}, args...)})
	case inErlang && d.kind == toBranch && b.guardTest(callee.Name, args, d):
	default:
		b.produce(&ir.Instr{Op: ir.OpCall, Callee: callee, Args: args}, d)
	}
}

func (b *builder) raise(class, reason ir.Operand) {
	b.emit(&ir.Instr{Op: ir.OpRaise, Args: []ir.Operand{class, reason}})
}
