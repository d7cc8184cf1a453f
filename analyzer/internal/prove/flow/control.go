package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

func init() {
	raising := func(class string) func(*call) { return func(c *call) { c.raises(c.d.Atom(class), c.args[0]) } }
	pure("error", raising("error"), 1, 2, 3)
	pure("exit", raising("exit"), 1)
	pure("throw", raising("throw"), 1)
	pure("raise", reraise, 3)
	pure("make_fun", makeFun, 3)
	pure("function_exported", functionExported, 3)
	define("soter", "stacktrace", primitive{pure: func(c *call) { c.returns(c.a.stackTrace) }}, 0)
	define("soter", "dispatch", primitive{local: dispatch}, 3)
	define("soter", "unsupported", primitive{local: func(e *effect) {
		if text, isAtom := e.args[0].AtomName(); isAtom && !e.at.InModel() {
			e.unsupported(text)
		} else {
			e.unsupported(value.Format(e.args[0], nil) + ", which the models of OTP leave out")
		}
	}}, 1)
}

// reraise returns badarg if its class or its stack trace is malformed.
func reraise(c *call) {
	d := c.d
	c.raises(d.Meet(c.a.anyClass(), c.args[0]), c.args[1])
	untouched := c.args[2] == c.a.stackTrace || slices.Contains(c.a.stackTrace.Sub, c.args[2])
	if !d.Leq(c.args[0], c.a.anyClass()) || !untouched {
		c.returns(d.Atom("badarg"))
	}
}

func makeFun(c *call) {
	d := c.d
	if !c.args[0].Only(value.Atoms) || !c.args[1].Only(value.Atoms) || !d.Leq(c.args[2], d.Range(0, 255)) {
		c.badarg()
	}
	for _, m := range d.Cases(d.Restrict(c.args[0], value.Atoms)) {
		for _, f := range d.Cases(d.Restrict(c.args[1], value.Atoms)) {
			module, moduleKnown := m.AtomName()
			name, nameKnown := f.AtomName()
			if arity := c.args[2]; moduleKnown && nameKnown && arity.Kind == value.Int && arity.Single() && arity.Lo >= 0 && arity.Lo <= 255 {
				c.returns(d.Literal(ir.ExternalFun{Module: module, Name: name, Arity: int(arity.Lo)}, false))
			} else {
				c.offer(m, f, -1)
				c.returns(d.Any(value.Funs))
			}
		}
	}
}

// functionExported may deny an export, as the module may not be loaded yet. The
// entry's is, and a model asks only about a module that it has called.
func functionExported(c *call) {
	d, arity := c.d, c.args[2]
	if !c.args[0].Only(value.Atoms) || !c.args[1].Only(value.Atoms) || !arity.Only(value.Ints) {
		c.badarg()
	}
	for _, m := range d.Cases(d.Restrict(c.args[0], value.Atoms)) {
		yes, no := true, true
		name, known := c.args[1].AtomName()
		if text, fixed := m.AtomName(); fixed && known && arity.Kind == value.Int && arity.Single() {
			if module := c.a.Program.Module(text); module != nil && len(module.Funcs) > 0 && text != "erlang" {
				yes = module.Exports[ir.FuncName{Name: name, Arity: int(arity.Lo)}] != nil || name == "module_info"
				no = !yes || module.Origin != ir.Model && !c.at.InModel() && module != c.a.Entry.Module
			}
		}
		if yes {
			c.returnsIf(d.True, m)
		}
		if no {
			c.returnsIf(d.False, m)
		}
	}
}

// dispatch calls a behaviour's callback, and breaks a check if that may lack a clause.
func dispatch(e *effect) {
	if slices.Contains(e.w.a.Checks, check.Unhandled) {
		e.tryClauses()
	}
	e.compute(e.args, applyName)
}

func (e *effect) tryClauses() {
	a, d := e.w.a, e.w.a.d
	args, exact := value.Spine(e.args[2])
	for _, m := range d.Cases(e.args[0]) {
		for _, f := range d.Cases(e.args[1]) {
			module, moduleKnown := m.AtomName()
			name, nameKnown := f.AtomName()
			var fn *ir.Func
			if exact && moduleKnown && nameKnown {
				fn = a.linker.resolve(ir.MFA{Module: module, Name: name, Arity: len(args)}).fn
			}
			if fn == nil {
				e.breaks(check.Unhandled)
				continue
			}
			head := a.activate(e.class, fn)
			head.headOnly = true
			exits := head.call(args, a.blame.drain(e.history)).run()
			if i := slices.IndexFunc(exits, func(x exit) bool { return x.kind == exitRaise && x.at.NoClause }); i >= 0 {
				refused := e.fork()
				refused.history, refused.at = exits[i].history, exits[i].at
				refused.breaks(check.Unhandled)
			}
		}
	}
}
