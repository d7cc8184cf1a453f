package lower

import (
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// guard goes on if n is true, and to fail if it is anything else or raises.
//
// Core computes every test of a guard and then combines the results. Here each
// test that the guard needs branches at once. That changes nothing, since tests
// have no effects and false and an exception lead to the same place, and it
// lets the analysis tie each branch to one test.
func (b *builder) guard(n core.Node, fail *edges) {
	raised := b.protect(func() { b.expr(n, dest{kind: toBranch, fail: fail}) })
	passed := b.take()
	b.land(raised)
	b.jump(fail)
	b.resume(passed)
}

// isGuardTry recognises try Arg of X -> X catch _:_ -> false end as the compiler
// puts it in guards, where exceptions have no stack trace.
func isGuardTry(n *core.Try) bool {
	result, ok := n.Body.(*core.Var)
	return ok && len(n.Vars) == 1 && len(n.Caught) == 2 && result.Name == n.Vars[0] && isLiteral(n.Handler, term.False)
}

// guardValue lowers a try of a guard for its value.
func (b *builder) guardValue(n *core.Try, d dest) {
	raised := b.protect(func() { b.expr(n.Arg, d) })
	done := b.take()
	b.land(raised)
	b.deliver(d, literal(term.False))
	b.resume(done)
}

// bifName is the function of module erlang that n calls, or "".
func bifName(n *core.Call) string {
	if function, ok := n.Function.(*core.Literal); ok && isLiteral(n.Module, "erlang") {
		name, _ := function.Value.(term.Atom)
		return string(name)
	}
	return ""
}

func (b *builder) guardSteps(n *core.Block, d dest) {
	needed, joined := map[core.Name]bool{}, map[core.Name]bool{}
	conjuncts(n.Body, needed)
	connected(n.Body, joined)
	branches := make([]bool, len(n.Steps))
	for i := len(n.Steps) - 1; i >= 0; i-- {
		step := n.Steps[i]
		branches[i] = len(step.Vars) == 1 && needed[step.Vars[0]]
		connected(step.Arg, joined)
		for _, name := range step.Vars {
			delete(needed, name)
		}
		if branches[i] {
			conjuncts(step.Arg, needed)
		}
	}
	for i, step := range n.Steps {
		switch {
		case branches[i]:
			b.expr(step.Arg, d)
			b.bind(step.Vars[0], literal(term.True))
		case len(step.Vars) == 1 && joined[step.Vars[0]] && b.isTest(step.Arg):
			b.push(step.Vars[0], binding{test: &test{code: step.Arg}})
		default:
			b.step(step)
		}
	}
}

// conjuncts adds variables that must be true for n to be.
func conjuncts(n core.Node, needed map[core.Name]bool) {
	switch n := n.(type) {
	case *core.Var:
		needed[n.Name] = true
	case *core.Call:
		switch name := bifName(n); {
		case len(n.Args) != 2:
		case name == "and":
			conjuncts(n.Args[0], needed)
			conjuncts(n.Args[1], needed)
		case name == "=:=" && isLiteral(n.Args[1], term.True):
			conjuncts(n.Args[0], needed)
		}
	}
}

// guardTest lowers a call of erlang:name as matches, if it can.
func (b *builder) guardTest(name string, args []ir.Operand, d dest) bool {
	switch {
	case name == "not" && len(args) == 1:
		b.require(args[0], term.False, d.fail)
	case len(args) != 2:
		return false
	case name == "and":
		b.require(args[0], term.True, d.fail)
		b.require(args[1], term.True, d.fail)
	case name == "=:=" && isImmediate(args[1].Lit):
		b.require(args[0], args[1].Lit, d.fail)
	case name == "=:=" && isImmediate(args[0].Lit):
		b.require(args[1], args[0].Lit, d.fail)
	default:
		return false
	}
	return true
}

// isImmediate reports whether t is an atom, a small integer or [], for which
// Go's == is Erlang's =:=.
func isImmediate(t term.Term) bool {
	switch t.(type) {
	case term.Atom, term.Int, term.Nil:
		return true
	}
	return false
}

// require goes on if value is the immediate want, and otherwise to fail.
func (b *builder) require(value ir.Operand, want term.Term, fail *edges) {
	switch {
	case value.Lit == nil:
		b.match([]ir.Operand{value}, []*ir.Pattern{{Kind: ir.PatLit, Lit: want}}, fail)
	case value.Lit != want:
		b.jump(fail)
	}
}
