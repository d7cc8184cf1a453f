package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

func (c *call) apply(fun *value.V, args []*value.V) {
	d := c.d
	funs, others := d.Partition(fun, value.Funs)
	c.fails(d.Tuple(d.Atom("badfun"), others))
	for _, f := range d.Cases(funs) {
		external, isExternal := f.Lit.(ir.ExternalFun)
		switch {
		case isExternal && external.Arity == len(args):
			c.with(args, func(c *call) { c.remote(ir.MFA(external)) })
		case f.Class != nil:
			c.a.outside.applyForeign(f)
			c.leave(callee{prim: c.a.linker.unknownFunction(ir.MFA{Name: "fun"}, "a fun from outside the program may do anything"), args: args})
		case isExternal || f.Code.Arity != len(args):
			c.fails(d.Tuple(d.Atom("badarity"), d.Tuple(f, d.Prepend(args, d.Nil, false))))
		default:
			c.applyLocal(f, fun.Symbolic, args)
		}
	}
}

func (c *call) applyLocal(f *value.V, size value.Symbolic, args []*value.V) {
	captured, known := c.a.code.captured(f)
	if !known {
		return
	}
	var facts []value.Fact
	if size.Base != 0 {
		captured = c.d.Count(c.d.Closure(f.Code, captured), size, &facts).Sub
	}
	first := len(c.outcomes)
	c.with(slices.Concat(args, captured), func(c *call) { c.function(f.Code) })
	for i := first; i < len(c.outcomes); i++ {
		c.outcomes[i].history = c.outcomes[i].history.learn(facts...)
	}
}

// dynamic calls a function whose name is computed.
func (c *call) dynamic(module, function *value.V, args []*value.V) {
	modules, notModule := c.d.Partition(module, value.Atoms)
	functions, notFunction := c.d.Partition(function, value.Atoms)
	if notModule != nil || notFunction != nil {
		c.badarg()
	}
	for _, m := range c.d.Cases(modules) {
		for _, f := range c.d.Cases(functions) {
			mod, modKnown := m.AtomName()
			name, nameKnown := f.AtomName()
			if modKnown && nameKnown {
				c.with(args, func(c *call) { c.remote(ir.MFA{Module: mod, Name: name, Arity: len(args)}) })
			} else {
				c.guess(m, f, args, len(args))
			}
		}
	}
}

// guess calls a function whose name or arity (then -1) is not known.
func (c *call) guess(module, function *value.V, args []*value.V, arity int) {
	if known := (precision.Guess{Kind: precision.NameKnown, Call: c.at}); c.a.guesses.makes(known) {
		c.d.Blame(module)
		c.d.Blame(function)
		c.leave(callee{prim: &primitive{local: func(e *effect) { e.refutes(known) }}})
		return
	}
	c.offer(module, function, arity)
	why := "a call whose module, function or arguments are computed may do anything"
	c.leave(callee{prim: c.a.linker.unknownFunction(computedCall, why), args: args})
}

var computedCall = ir.MFA{Name: "apply"}

type offered struct {
	module   *ir.Module
	function *value.V
	arity    int
}

// offer leaves to the outside world any function of the project that may have the given name.
func (c *call) offer(module, function *value.V, arity int) {
	c.d.Blame(module)
	c.d.Blame(function)
	candidates := c.a.code.project.all(c.a.work)
	if name, known := module.AtomName(); known {
		candidates = nil
		if m := c.a.Program.Module(name); m != nil && m.Origin == ir.Project {
			candidates = append(candidates, m)
		}
	}
	for _, m := range candidates {
		offer := offered{m, function, arity}
		if c.a.outside.offered[offer] {
			continue
		}
		c.a.outside.offered[offer] = true
		for _, f := range c.a.code.exports(m) {
			if (arity < 0 || f.Arity == arity) && c.d.Meet(function, c.d.Atom(f.Name)) != nil || f.FuncName() == undefinedHandler {
				c.a.outside.because(computedCall, func() { c.a.outside.escapeFunction(f.MFA()) })
			}
		}
	}
}

// argumentLists returns the lists of known length in v, and the elements of the
// others if there are any.
func (c *call) argumentLists(v *value.V) (exact [][]*value.V, open *value.V) {
	for _, list := range c.d.Cases(v) {
		if args, ok := value.Spine(list); ok {
			exact = append(exact, args)
			continue
		}
		c.d.Blame(list)
		elem, improper := c.d.Elements(list)
		if improper {
			c.badarg()
		}
		open = c.d.Join(open, elem)
	}
	return exact, open
}

func applyFun(c *call) {
	exact, open := c.argumentLists(c.args[1])
	for _, args := range exact {
		c.apply(c.args[0], args)
	}
	if open == nil {
		return
	}
	for _, f := range c.d.Cases(c.args[0]) {
		c.apply(f, slices.Repeat([]*value.V{open}, max(arityOf(f), 1)))
		c.fails(c.d.Tuple(c.d.Atom("badarity"), c.d.Tuple(f, c.args[1])))
	}
}

// arityOf is the arity of a piece that is a fun of the program, or -1.
func arityOf(f *value.V) int {
	if external, ok := f.Lit.(ir.ExternalFun); ok {
		return external.Arity
	}
	if f.Code != nil {
		return f.Code.Arity
	}
	return -1
}

func applyName(c *call) {
	exact, open := c.argumentLists(c.args[2])
	for _, args := range exact {
		c.dynamic(c.args[0], c.args[1], args)
	}
	if open == nil {
		return
	}
	for _, m := range c.d.Cases(c.args[0]) {
		name, _ := m.AtomName()
		var module *ir.Module
		if name != "" {
			module = c.a.Program.Module(name)
		}
		if module == nil || module.Origin != ir.Project || c.args[1].Kind != value.Const || module.Exports[undefinedHandler] != nil {
			c.guess(m, c.args[1], []*value.V{open}, -1)
			continue
		}
		c.fails(c.d.Atom("undef"))
		for _, f := range c.a.code.exports(module) {
			if c.args[1].Is(f.Name) {
				c.dynamic(m, c.args[1], slices.Repeat([]*value.V{open}, f.Arity))
			}
		}
	}
}

func init() {
	define("erlang", "apply", primitive{pure: applyFun}, 2)
	define("erlang", "apply", primitive{pure: applyName}, 3)
}
