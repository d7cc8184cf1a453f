package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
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
	args    []*value.V
	history history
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
	to := c.a.linker.resolve(name)
	if c.a.Precision.Modular && to.fn != nil && to.fn.Module.Origin == ir.Project &&
		c.at != nil && c.at.Owner.Module.Origin == ir.Project && c.at.Owner.Module != to.fn.Module {
		// The outside world runs it with any arguments, which covers this call.
		c.a.outside.because(name, func() { c.a.outside.escapeFunction(name) })
		to = callee{prim: c.a.linker.unknownFunction(name, "the program is too large to follow values between its modules")}
	}
	c.enter(to)
}

// function calls a function whose code is known.
func (c *call) function(fn *ir.Func) {
	s := c.a.summaries.of(fn, c.args)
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

func unsupported(what string) *primitive {
	return &primitive{local: func(e *effect) { e.unsupported(what) }}
}
