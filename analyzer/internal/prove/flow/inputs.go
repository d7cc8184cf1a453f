package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

func init() {
	define("soter", "choice", primitive{pure: choice}, 1)
	define("soter", "any", primitive{pure: anyOfKind}, 1)
	define("soter", "list_of", primitive{pure: listOf}, 1)
	either := primitive{pure: func(c *call) {
		c.returns(c.d.True)
		c.returns(c.d.False)
	}}
	define("soter", "maybe_clock", either, 0)
	define("soter", "perhaps", either, 0)
	define("soter", "suggest", primitive{pure: func(c *call) { c.returns(c.d.Nil) }}, 1)
}

func choice(c *call) {
	exact, open := c.argumentLists(c.args[0])
	for _, elems := range exact {
		if len(elems) == 0 {
			c.raises(c.d.Atom("error"), c.d.Data)
		}
		for _, v := range elems {
			c.returns(v)
		}
	}
	for _, v := range value.Alternatives(open) {
		c.returns(v)
	}
}

var inputTypes = map[string]value.Types{
	"integer": value.Ints, "float": value.Floats, "atom": value.Atoms, "binary": value.Binaries,
	"pid": value.Pids, "reference": value.Refs,
}

func anyOfKind(c *call) {
	switch kind, _ := c.args[0].AtomName(); {
	case kind == "nat":
		c.returns(c.d.Range(0, value.PosInf))
	case inputTypes[kind] != 0:
		c.returns(c.d.Any(inputTypes[kind]))
	default:
		c.returns(c.d.Top)
	}
}

// listOf calls its fun once for all the elements, unless that needs a process.
func listOf(c *call) {
	inner := &call{a: c.a, d: c.d, at: c.at}
	inner.apply(c.args[0], nil)
	if slices.ContainsFunc(inner.outcomes, func(o outcome) bool { return o.callee != nil }) {
		c.enter(c.a.linker.link(ir.MFA{Module: "soter", Name: "list_of", Arity: 1}))
		return
	}
	var elems []*value.V
	var known history
	for _, o := range inner.outcomes {
		if known = known.or(o.history); o.class != nil {
			c.outcomes = append(c.outcomes, o)
		} else {
			elems = append(elems, o.value)
		}
	}
	c.outcomes = append(c.outcomes, outcome{value: c.d.InputList(elems), history: known})
}
