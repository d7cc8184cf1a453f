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
		f := a.newFrame(&activation{activationKey: activationKey{class: d.act.class, fn: d.fn}})
		copy(f.regs, d.args)
		// A state that comes whole from outside is one that the server can work with.
		if last := len(d.args) - 1; d.args[last].kinds&kAlien != 0 && len(d.args[last].shapes) > 0 && a.trusts() {
			a.assume("a term from outside the program that becomes the whole state of a server has the form that its callbacks expect")
			f.regs[last] = a.union(0, nil, d.args[last].shapes, nil)
		}
		var refusal *ir.Instr
		var refused []*value
		f.sift(&sieve{stops: func(in *ir.Instr) bool {
			if in.NoClause && refusal == nil {
				refusal, refused = in, slices.Clone(f.regs[:len(d.args)])
			}
			return refusal != nil || !f.layout.head[in.Index]
		}}, d.fn.Code[0])
		if refusal != nil {
			return a.refusal(d, refusal, refused)
		}
	}
	return nil
}
