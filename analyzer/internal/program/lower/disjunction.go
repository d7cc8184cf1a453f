package lower

import (
	"rebar3_soter/analyzer/internal/program/core"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A test is a boolean of a guard that cannot raise. It is lowered where it is
// used, so that a disjunction of tests becomes branches too.
type test struct {
	code core.Node
	used bool
}

// testOf returns the test that n names, or nil.
func (b *builder) testOf(n core.Node) *test {
	v, ok := n.(*core.Var)
	if !ok {
		return nil
	}
	found, _ := b.find(v.Name)
	return found.test
}

// use returns the code of t. The compiler uses each test once.
func (b *builder) use(t *test) core.Node {
	if t.used {
		b.unsupported("a guard that uses a test twice")
		return &core.Literal{Value: term.False}
	}
	t.used = true
	return t.code
}

func (b *builder) isTest(n core.Node) bool {
	switch n := n.(type) {
	case *core.Try:
		return isGuardTry(n)
	case *core.Call:
		name := bifName(n)
		return b.isConnective(n) || ir.IsTest(ir.FuncName{Name: name, Arity: len(n.Args)})
	}
	return false
}

// isConnective reports whether n is the and or the or of two tests.
func (b *builder) isConnective(n *core.Call) bool {
	name := bifName(n)
	return (name == "and" || name == "or") && len(n.Args) == 2 && b.testOf(n.Args[0]) != nil && b.testOf(n.Args[1]) != nil
}

func (b *builder) connective(n *core.Call, fail *edges) {
	left, right := b.use(b.testOf(n.Args[0])), b.use(b.testOf(n.Args[1]))
	var passed, tryRight edges
	if bifName(n) == "and" {
		b.guard(left, fail)
	} else {
		b.guard(left, &tryRight)
		b.jump(&passed)
		b.resume(tryRight)
	}
	b.guard(right, fail)
	b.resume(passed)
}

// connected adds the variables that n joins by and or by or.
func connected(n core.Node, joined map[core.Name]bool) {
	if call, ok := n.(*core.Call); ok && (bifName(call) == "and" || bifName(call) == "or") {
		for _, arg := range call.Args {
			if v, ok := arg.(*core.Var); ok {
				joined[v.Name] = true
			}
		}
	}
}
