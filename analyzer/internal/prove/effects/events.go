package effects

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// An event manager keeps its handlers in one list, where their modules and states get mixed up.
// A handler is only ever given a state that its own module has returned, so those are kept by
// module here. That does not hold once the program makes sys calls, which may replace a state.

type handlerKey struct {
	class  *class
	module string
}

// statesOf returns the states of a handler, if a call is one of its callbacks by its manager.
func (c *call) statesOf(callback ir.MFA) *cell {
	if nameInModel(c.act.fn).module != "soter_gen_event" {
		return nil
	}
	key := handlerKey{c.act.class, callback.Module}
	if c.handlerStates[key] == nil {
		c.handlerStates[key] = &cell{}
	}
	return c.handlerStates[key]
}

// withOwnState gives a callback of a handler the states that the handler can have.
func (c *call) withOwnState(callback ir.MFA, args []*value) []*value {
	states := c.statesOf(callback)
	if states == nil || len(args) != 2 || callback.Name == "format_status" || c.holds(&c.world.systemRequest) {
		return args
	}
	return []*value{args[0], c.read(states)}
}

// keepState notes the states in what a callback of a handler has returned or thrown.
func (c *call) keepState(callback ir.MFA, ends [endings]*value) {
	states := c.statesOf(callback)
	results := c.restrict(c.join(ends[byReturn], c.restrict(ends[byThrow], ^kThrown)), kTuple)
	if states == nil || results == nil {
		return
	}
	position := 2
	if callback.Name == "handle_call" {
		position++
	}
	for i, tag := range []string{"ok", "swap_handler"} {
		if tagged := c.keyed(results, c.exactly(1), c.atom(tag)); tagged != nil {
			state, _ := c.field(tagged, c.exactly(position+i))
			c.store(states, state)
		}
	}
}

// callComputed calls a function whose name was computed.
func (c *call) callComputed(name ir.MFA, args []*value) {
	if args = c.withOwnState(name, args); slices.Contains(args, nil) {
		return
	}
	inner := c.apart()
	inner.remote(name, args)
	c.keepState(name, inner.ends)
	c.adopt(inner.ends)
}
