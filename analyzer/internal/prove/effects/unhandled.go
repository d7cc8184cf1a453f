package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
)

// A dispatch is what one place gives a callback of a behaviour.
type dispatch struct {
	dispatchKey
	args []*value
}

type dispatchKey struct {
	place
	fn    *ir.Func
	token leaf
}

// dispatch calls the callback that handles a call, a cast or an event.
func (c *call) dispatch(name ir.MFA, marked []*value) {
	marked = c.withOwnState(name, marked)
	if slices.Contains(marked, nil) {
		return
	}
	own, args := make([]*value, len(marked)), make([]*value, len(marked))
	for i, arg := range marked {
		own[i], args[i] = c.unmark(arg)
	}
	if t := c.resolve(name); t.run != nil || t.Kind != link.Code {
		c.breaks(check.Unhandled, "there is no code for the callback "+name.String())
	} else if !slices.Contains(own, nil) {
		key := dispatchKey{c.place(), t.Func, c.token}
		d := c.dispatched[key]
		if d == nil {
			d = &dispatch{key, make([]*value, len(args))}
			c.dispatched[key], c.dispatches = d, append(c.dispatches, d)
		}
		for i, arg := range own {
			d.args[i] = c.join(d.args[i], arg)
		}
	}
	c.callComputed(name, args)
}

// unhandled tries what each callback is given against its clauses.
func (a *analysis) unhandled() *Obstacle {
	for _, d := range a.dispatches {
		if slices.Contains(d.args, nil) {
			continue
		}
		if refusal, refused := a.refusalOf(d.act.class, d.fn, d.args); refusal != nil {
			return a.refusal(d, refusal, refused)
		}
	}
	return nil
}

// refusalOf returns where a function finds that it has no clause for some arguments, and for which of them.
func (a *analysis) refusalOf(c *class, fn *ir.Func, args []*value) (refusal *ir.Instr, refused []*value) {
	f := a.newFrame(&activation{activationKey: activationKey{class: c, fn: fn}})
	copy(f.regs, args)
	f.sift(&sieve{stops: func(in *ir.Instr) bool {
		if in.NoClause && refusal == nil {
			refusal, refused = in, slices.Clone(f.regs[:len(args)])
		}
		return refusal != nil || !f.layout.head[in.Index]
	}}, fn.Code[0])
	return refusal, refused
}
