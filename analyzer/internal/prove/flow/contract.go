package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// contracted returns a primitive that does all that a contract allows.
func (l *linker) contracted(name ir.MFA, k *contract.Contract) *primitive {
	if k.User {
		l.userContracts[k.Function], l.names.outsideStarts = true, true
	}
	p := l.byContract(name, k)
	if !k.User && l.untested() {
		p = l.withoutFuns(p)
	}
	if !k.User && name.Module == "error_logger" && k.Returns.Lit == term.Atom("ok") {
		p = logging(p)
	}
	if len(k.Calls) > 0 {
		return l.delegating(p, k.Calls)
	}
	return p
}

// withoutFuns is p, unless it is given a fun, which a new release may run.
func (l *linker) withoutFuns(p *primitive) *primitive {
	refusal := unsupported(l.mayDiffer("what " + p.name.String() + " does with a fun"))
	return &primitive{name: p.name, pure: func(c *call) {
		if slices.ContainsFunc(c.args, func(v *value.V) bool { return v.Holds(value.Funs) }) {
			c.enter(callee{prim: refusal})
		} else {
			c.enter(callee{prim: p})
		}
	}}
}

func (l *linker) byContract(name ir.MFA, k *contract.Contract) *primitive {
	obey := func(c *call) {
		if !k.User && c.evaluate() {
			return
		}
		l.outside.because(name, func() {
			for _, i := range k.Keeps {
				l.outside.escape(c.args[i])
				if l.names.shareIn(c.args[i]); k.User {
					l.outside.escapeModules(c.args[i])
				}
			}
		})
		results := value.Alternatives(c.typed(k.Returns))
		if len(results) > 1 || k.Raises || len(results) == 1 && !results[0].Single() {
			c.blameArguments(k)
		}
		for _, v := range results {
			if v.Holds(value.Funs) && (k.User || k.Decodes) {
				l.work.set(&l.outside.decoded)
			}
			c.returns(v)
		}
		if k.Throws {
			c.raises(l.d.Atom("throw"), l.d.Join(l.d.Scramble(c.args...), l.d.Top))
		}
		switch {
		case !k.Raises || cannotFail(c, k):
		case k.OnlyErrors:
			c.fails(l.d.Scramble(c.args...))
		default:
			c.raises(l.d.Join(l.d.Atom("error"), l.d.Atom("exit")), l.d.Join(l.d.Scramble(c.args...), l.d.Top))
		}
	}
	switch {
	case k.KeepsCaller:
		return &primitive{name: name, local: func(e *effect) {
			l.outside.because(name, func() { l.outside.escapeClass(e.class) })
			e.compute(e.args, obey)
		}}
	case k.Device != contract.NoDevice:
		return l.requesting(name, k, obey)
	}
	return &primitive{name: name, pure: obey}
}

// blameArguments blames the arguments of a function that could have been
// evaluated had they been known, and otherwise the function.
func (c *call) blameArguments(k *contract.Contract) {
	if k.User || builtin.Lookup(c.name) == nil {
		c.a.blame.note(precision.Loss{Unknown: c.name})
		return
	}
	for _, v := range c.args {
		c.d.Blame(v)
	}
}

// evaluate runs a built-in function whose arguments are all known, if it can.
func (c *call) evaluate() bool {
	run := builtin.Lookup(c.name)
	if run == nil {
		return false
	}
	terms := make([]term.Term, len(c.args))
	for i, v := range c.args {
		var known bool
		if terms[i], known = value.Concrete(v); !known {
			return false
		}
	}
	result, err := run(terms)
	if exception, raised := err.(*builtin.Exception); raised {
		c.fails(c.d.Literal(exception.Reason, false))
	} else if err == nil {
		c.returns(c.d.Literal(result, false))
	}
	return len(c.outcomes) > 0
}

// typed covers the terms of a contract's type.
func (c *call) typed(t *contract.Type) *value.V {
	d := c.d
	elems := make([]*value.V, len(t.Elems))
	for i, elem := range t.Elems {
		elems[i] = c.typed(elem)
	}
	switch t.Kind {
	case contract.Any:
		return d.Top
	case contract.Data:
		return d.Data
	case contract.FromArgs:
		return d.Scramble(c.args...)
	case contract.Argument:
		return c.args[t.Index]
	case contract.Literal:
		return d.Literal(t.Lit, false)
	case contract.Integer:
		lo, hi := int64(value.NegInf), int64(value.PosInf)
		if t.Min != nil {
			lo = *t.Min
		}
		if t.Max != nil {
			hi = *t.Max
		}
		return d.Range(lo, hi)
	case contract.Tuple:
		return d.Tuple(elems...)
	case contract.List:
		return d.ListOf(elems[0])
	case contract.Map:
		return d.MapOf(elems[0], elems[1])
	case contract.Union:
		return d.JoinAll(elems)
	}
	return d.Any(simpleTypes[t.Kind])
}

var simpleTypes = map[contract.TypeKind]value.Types{
	contract.Float: value.Floats, contract.Atom: value.Atoms, contract.Binary: value.Binaries,
	contract.Bitstring: value.Bitstrings, contract.Pid: value.Pids, contract.Port: value.Ports, contract.Reference: value.Refs,
}
