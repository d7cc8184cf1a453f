package lower

import (
	"fmt"

	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

const anyArity = -1

type primop struct {
	arity int
	lower func(b *builder, args []core.Node, d dest)
}

// primops lists those of OTP 25 to 29, but for the two whose results the loop of
// a receive tests: see receiveResults.
var primops map[string]primop

func init() {
	primops = map[string]primop{
		"match_fail":       {1, (*builder).matchFail},
		"raise":            {2, (*builder).reraise},
		"raw_raise":        {3, (*builder).rawRaise},
		"build_stacktrace": {1, func(b *builder, _ []core.Node, d dest) { b.produce(stacktrace(), d) }},
		"bs_init_writable": {1, func(b *builder, _ []core.Node, d dest) { b.deliver(d, literal(term.Bits{})) }},
		"remove_message":   {0, (*builder).accept},
		"recv_next":        {0, (*builder).reject},
		"recv_wait_timeout": {1, func(b *builder, args []core.Node, d dest) {
			b.deliver(d, b.wait(args[0]))
		}},
		"nif_start":       {anyArity, (*builder).nothing},
		"executable_line": {anyArity, (*builder).nothing},
		"debug_line":      {anyArity, (*builder).nothing},
	}
}

func (b *builder) primop(n *core.Primop, d dest) {
	op, known := primops[n.Name]
	if !known || op.arity != anyArity && op.arity != len(n.Args) {
		b.unsupported(fmt.Sprintf("the primop %s/%d", n.Name, len(n.Args)))
		return
	}
	op.lower(b, n.Args, d)
}

func (b *builder) nothing(_ []core.Node, d dest) { b.deliver(d, atom("ok")) }

// matchFail raises its argument, except that {function_clause, Args...} stands
// for function_clause.
func (b *builder) matchFail(args []core.Node, _ dest) {
	arity, ok := functionClause(args[0])
	if !ok {
		b.raise(atom("error"), b.value(args[0]))
		return
	}
	// A fun that the compiler inlined fails at a position of its own.
	own := b.fn.Parent == nil && arity == b.fn.Arity && b.pos == b.fn.Pos
	b.emit(&ir.Instr{Op: ir.OpRaise, Args: []ir.Operand{atom("error"), atom("function_clause")}, NoClause: own})
}

func functionClause(reason core.Node) (arity int, ok bool) {
	const tag = term.Atom("function_clause")
	switch reason := reason.(type) {
	case *core.Tuple:
		return len(reason.Elems) - 1, len(reason.Elems) > 0 && isLiteral(reason.Elems[0], tag)
	case *core.Literal:
		tuple, _ := reason.Value.(term.Tuple)
		return len(tuple) - 1, len(tuple) > 0 && tuple[0] == tag
	}
	return 0, false
}

func isLiteral(n core.Node, value term.Atom) bool {
	lit, ok := n.(*core.Literal)
	return ok && lit.Value == value
}

// reraise takes a raw stack trace, which in the IR is the class, and a reason.
func (b *builder) reraise(args []core.Node, _ dest) { b.raise(b.value(args[0]), b.value(args[1])) }

// rawRaise is erlang:raise/3, which returns badarg if it is given no class.
func (b *builder) rawRaise(args []core.Node, d dest) {
	class, reason := b.value(args[0]), b.value(args[1])
	if class.Lit == nil && b.classes[class.Reg] || ir.IsClass(class.Lit) {
		b.raise(class, reason)
		return
	}
	b.remote(ir.MFA{Module: "erlang", Name: "raise", Arity: 3}, []ir.Operand{class, reason, b.compute(stacktrace())}, d)
}

func stacktrace() *ir.Instr {
	return &ir.Instr{Op: ir.OpCall, Callee: ir.MFA{Module: "soter", Name: "stacktrace"}}
}
