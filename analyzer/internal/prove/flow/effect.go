package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

// An effect is a call of a primitive that needs a process. It goes on in any
// number of ways, each a call of one of its methods.
type effect struct {
	w *walk
	cursor
	at   *ir.Instr
	name ir.MFA
	args []*value.V
}

// fork returns a copy of e, whose state may be changed.
func (e *effect) fork() *effect {
	before := e.history.blame
	if e.history = e.w.a.blame.drain(e.history); e.history.blame != before {
		e.history.blame.At = sourceOf(e.at, e.stack)
	}
	other := *e
	return &other
}

// after returns e as it is after a step. Only a shared primitive may take one.
func (e *effect) after(step Step) *effect {
	other := e.fork()
	if a := e.w.a; a.Precision.Fresh {
		for _, c := range step.Creates {
			predate := func(v *value.V) *value.V { return a.d.Predate(v, c.Class) }
			other.state = other.mapLocals(predate)
			other.stack = mapStack(other.stack, predate)
		}
	}
	other.w = e.w.a.walk(e.w.from, step, other.cursor)
	return other
}

// when returns e for the case that p has a token.
func (e *effect) when(p *Place) *effect { return e.after(Step{Read: places(p)}) }

func (e *effect) returns(v *value.V) {
	if v != nil {
		e.w.unwind(e.fork().cursor, nil, v)
	}
}

func (e *effect) raises(class, reason *value.V) { e.w.unwind(e.fork().cursor, class, reason) }

func (e *effect) fails(reason string) { e.raises(e.w.a.d.Atom("error"), e.w.a.d.Atom(reason)) }

func (e *effect) badarg() { e.fails("badarg") }

// need returns the cases of an argument that have the given types, and fails for the rest.
func (e *effect) need(i int, types value.Types) []*value.V {
	in, out := e.w.a.d.Partition(e.args[i], types)
	if out != nil && e.w.a.untested() {
		e.unsupported(e.w.a.mayDiffer("what " + e.name.String() + " accepts"))
	} else if out != nil {
		e.badarg()
	}
	return e.w.a.d.Cases(in)
}

// compute goes on with each outcome of a call that starts out pure.
func (e *effect) compute(args []*value.V, run func(*call)) {
	c := &call{a: e.w.a, d: e.w.a.d, at: e.at, self: e.self(), name: e.name, args: args}
	run(c)
	for _, o := range c.outcomes {
		t := e.fork().cursor
		t.history = t.history.then(o.history)
		if o.callee != nil {
			e.w.enter(t, e.at, *o.callee)
		} else {
			e.w.unwind(t, o.class, o.value)
		}
	}
}

// breaks notes that a check may be broken here. The process goes on by other calls.
func (e *effect) breaks(check string) {
	if slices.Contains(e.w.a.Checks, check) {
		e.w.halt(e.fork().cursor, failing, e.at, check)
	}
}

func (e *effect) unsupported(what string) { e.w.halt(e.fork().cursor, lost, e.at, what) }

// unknown treats a form of a primitive that is not modelled as an unknown function.
func (e *effect) unknown() {
	e.w.a.linker.unknownFunction(e.name, "this form of "+e.name.String()+" is not modelled").local(e.fork())
}

func (e *effect) self() *value.V { return e.w.a.classes.self(e.class) }
