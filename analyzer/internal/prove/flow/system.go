package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

// The outside world is assumed to make no sys calls, other than to stop a
// process. But a call that the program makes to an escaped process of its own
// arrives as the outside's, so the assumption lapses once the program makes one.

var systemCalls = []string{"suspend", "get_state", "get_status", "replace_state", "change_code", "install"}

func (o *outside) noteSystemCall(name ir.MFA) {
	if name.Module == "sys" && slices.Contains(systemCalls, name.Name) {
		o.work.set(&o.systemCalls)
	}
}

// admitSystemMessage narrows a call that handles the outside's system message to
// a request to stop, and says whether the call can still happen.
func (o *outside) admitSystemMessage(to *callee) bool {
	if to.fn == nil || to.fn.Name != "handle_system_msg" || to.fn.Module.Name != "sys" && !to.fn.InModel() ||
		to.fn.Arity > 7 || o.work.holds(&o.systemCalls) {
		return true
	}
	stop := o.d.Meet(to.args[0], o.d.Tuple(o.d.Atom("terminate"), o.d.Top))
	to.args = slices.Concat([]*value.V{stop}, to.args[1:])
	return stop != nil
}

func init() { define("soter", "name_of", primitive{pure: nameOfProcess}, 1) }

// nameOfProcess returns [], and each name that the process may ever have.
func nameOfProcess(c *call) {
	c.returns(c.d.Nil)
	for _, pid := range c.d.Cases(c.d.Restrict(c.args[0], value.Pids)) {
		for _, n := range c.a.names.all.all(c.a.work) {
			if !n.isTable && slices.ContainsFunc(n.held.all(c.a.work), func(p *Place) bool { return p.Class.Class == pid.Class }) {
				c.returns(c.d.Atom(n.name))
			}
		}
	}
}
