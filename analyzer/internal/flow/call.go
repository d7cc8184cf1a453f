package flow

import (
	"cmp"
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/analyzer/internal/link"
	"rebar3_soter/analyzer/internal/value"
)

// A primitive is a function that the analysis gives a meaning itself. One of
// its three forms is set.
type primitive struct {
	name ir.MFA
	// pure needs no process, though it may hand over to something that does.
	pure func(*call)
	// local looks at or changes only what no other process can see.
	local func(*effect)
	// shared is a step of its own, before which other processes may run.
	shared func(*effect)
}

// primitives is filled by the files that define them.
var primitives = map[ir.MFA]*primitive{}

// define adds a primitive under a name with each of the given arities.
func define(module, name string, p primitive, arities ...int) {
	for _, arity := range arities {
		named := p
		named.name = ir.MFA{Module: module, Name: name, Arity: arity}
		primitives[named.name] = &named
	}
}

// IsPrimitive says whether the analysis gives f a meaning itself.
func IsPrimitive(f ir.MFA) bool { return primitives[f] != nil }

// A callee is a function or a primitive, and what it is called with.
type callee struct {
	fn   *ir.Func
	prim *primitive
	args []*value.V
}

// An outcome is one way in which a call goes on: it returns value, raises it
// with class, or is left to callee, which needs a process.
type outcome struct {
	class, value *value.V
	callee       *callee
	// args, if not nil, is what the arguments must have been.
	args   []*value.V
	doubts *doubts
}

// A call collects the outcomes of calling something, as far as they can be
// found without a process.
type call struct {
	a        *analysis
	d        *value.Domain
	at       *ir.Instr
	self     *value.V // nil if there is no process
	name     ir.MFA
	args     []*value.V
	outcomes []outcome
}

func (c *call) returns(v *value.V) { c.returnsIf(v, c.args...) }

// returnsIf adds a result that comes only from the given arguments.
func (c *call) returnsIf(v *value.V, args ...*value.V) {
	if v != nil && !slices.Contains(args, nil) {
		c.outcomes = append(c.outcomes, outcome{value: v, args: args})
	}
}

func (c *call) raises(class, reason *value.V) {
	same := func(o outcome) bool { return o.class == class && o.value == reason }
	if class != nil && reason != nil && !slices.ContainsFunc(c.outcomes, same) {
		c.outcomes = append(c.outcomes, outcome{class: class, value: reason})
	}
}

func (c *call) fails(reason *value.V) { c.raises(c.d.Atom("error"), reason) }

func (c *call) badarg() { c.fails(c.d.Atom("badarg")) }

// leave hands the call over to something that needs a process.
func (c *call) leave(to callee) { c.outcomes = append(c.outcomes, outcome{callee: &to}) }

// need narrows an argument to the given types, and fails for the rest.
func (c *call) need(i int, types value.Types, reason string) *value.V {
	in, out := c.d.Partition(c.args[i], types)
	if out != nil {
		c.fails(c.d.Atom(reason))
		c.args = slices.Clone(c.args)
		c.args[i] = in
	}
	return in
}

// with adds the outcomes of another call, made with other arguments.
func (c *call) with(args []*value.V, run func(*call)) {
	inner := &call{a: c.a, d: c.d, at: c.at, self: c.self, args: args}
	run(inner)
	for _, o := range inner.outcomes {
		o.args = nil
		c.outcomes = append(c.outcomes, o)
	}
}

func (c *call) enter(to callee) {
	switch {
	case to.fn != nil:
		c.function(to.fn)
	case to.prim.pure != nil:
		c.name = to.prim.name
		to.prim.pure(c)
	default:
		c.leave(callee{prim: to.prim, args: c.args})
	}
}

func (c *call) remote(name ir.MFA) {
	to := c.a.resolve(name)
	if c.a.Precision.Apart && to.fn != nil && to.fn.Module.Origin == ir.Project &&
		c.at != nil && c.at.Owner.Module.Origin == ir.Project && c.at.Owner.Module != to.fn.Module {
		// The outside world runs it with any arguments, which covers this call.
		c.a.because(name, func() { c.a.escapeFunction(name) })
		to = callee{prim: c.a.unknownFunction(name, "the program is too large to follow values between its modules")}
	}
	c.enter(to)
}

// function calls a function whose code is known.
func (c *call) function(fn *ir.Func) {
	s := c.a.summarise(fn, c.args)
	if s == nil {
		c.leave(callee{fn: fn, args: c.args})
		return
	}
	exact := slices.Equal(s.args, c.args)
	for _, o := range s.outcomes {
		if !exact {
			o.args = nil
		}
		c.outcomes = append(c.outcomes, o.outcome)
	}
}

func (a *analysis) resolve(name ir.MFA) callee {
	to, known := a.targets[name]
	if !known {
		if to.prim = primitives[name]; to.prim == nil {
			to = a.link(name)
		}
		a.targets[name] = to
	}
	return to
}

func (a *analysis) link(name ir.MFA) callee {
	switch target := a.Program.Resolve(name); target.Kind {
	case link.Code:
		if a.Precision.Blunt && target.Func.Module.Origin == ir.Library && !dataLibraries[name.Module] {
			a.skipped[name.Module] = true
			return callee{prim: a.unknownFunction(name, "the program is too large to look into its libraries")}
		}
		return callee{fn: target.Func}
	case link.Contracted:
		return callee{prim: a.contracted(name, target.Contract)}
	case link.Undefined:
		return callee{prim: &primitive{name: name, pure: func(c *call) { c.fails(c.d.Atom("undef")) }}}
	case link.Unknown:
		return callee{prim: a.unknownFunction(name, target.Why)}
	default:
		return callee{prim: unsupported(target.Why)}
	}
}

func unsupported(what string) *primitive {
	return &primitive{local: func(e *effect) { e.unsupported(what) }}
}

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
			c.a.use(f)
			c.leave(callee{prim: c.a.unknownFunction(ir.MFA{Name: "fun"}, "a fun from outside the program may do anything"), args: args})
		case isExternal || f.Code.Arity != len(args):
			c.fails(d.Tuple(d.Atom("badarity"), d.Tuple(f, d.Prepend(args, d.Nil, false))))
		default:
			c.applyLocal(f, fun.Tally, args)
		}
	}
}

func (c *call) applyLocal(f *value.V, size value.Tally, args []*value.V) {
	captured, known := c.a.captured(f)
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
		c.outcomes[i].doubts = c.outcomes[i].doubts.learn(facts...)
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
	c.offer(module, function, arity)
	why := "a call whose module, function or arguments are computed may do anything"
	c.leave(callee{prim: c.a.unknownFunction(computedCall, why), args: args})
}

var computedCall = ir.MFA{Name: "apply"}

type offered struct {
	module   *ir.Module
	function *value.V
	arity    int
}

// offer leaves to the outside world any function of the project that may have the given name.
func (c *call) offer(module, function *value.V, arity int) {
	c.d.Doubt(module)
	c.d.Doubt(function)
	candidates := c.a.project.all(c.a)
	if name, known := module.AtomName(); known {
		candidates = nil
		if m := c.a.Program.Module(name); m != nil && m.Origin == ir.Project {
			candidates = append(candidates, m)
		}
	}
	for _, m := range candidates {
		offer := offered{m, function, arity}
		if c.a.offered[offer] {
			continue
		}
		c.a.offered[offer] = true
		for _, f := range c.a.exports(m) {
			if (arity < 0 || f.Arity == arity) && c.d.Meet(function, c.d.Atom(f.Name)) != nil {
				c.a.because(computedCall, func() { c.a.escapeFunction(f.MFA()) })
			}
		}
	}
}

func (a *analysis) exports(m *ir.Module) []*ir.Func {
	if a.exported[m] == nil {
		a.exported[m] = slices.SortedFunc(maps.Values(m.Exports), func(f, g *ir.Func) int { return cmp.Compare(f.Index, g.Index) })
	}
	return a.exported[m]
}

// argumentLists returns the lists of known length in v, and the elements of the
// others if there are any.
func (c *call) argumentLists(v *value.V) (exact [][]*value.V, open *value.V) {
	for _, list := range c.d.Cases(v) {
		if args, ok := value.Spine(list); ok {
			exact = append(exact, args)
			continue
		}
		c.d.Doubt(list)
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
		if module == nil || module.Origin != ir.Project || c.args[1].Kind != value.Const {
			c.guess(m, c.args[1], []*value.V{open}, -1)
			continue
		}
		c.fails(c.d.Atom("undef"))
		for _, f := range c.a.exports(module) {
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
