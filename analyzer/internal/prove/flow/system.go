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

func (a *analysis) noteSystemCall(name ir.MFA) {
	if name.Module == "sys" && slices.Contains(systemCalls, name.Name) {
		a.set(&a.systemCalls)
	}
}

// admitSystemMessage narrows a call that handles the outside's system message to
// a request to stop, and says whether the call can still happen.
func (a *analysis) admitSystemMessage(to *callee) bool {
	if to.fn == nil || to.fn.Name != "handle_system_msg" || to.fn.Module.Name != "sys" && !to.fn.InModel() ||
		to.fn.Arity > 7 || a.holds(&a.systemCalls) {
		return true
	}
	stop := a.d.Meet(to.args[0], a.d.Tuple(a.d.Atom("terminate"), a.d.Top))
	to.args = slices.Concat([]*value.V{stop}, to.args[1:])
	return stop != nil
}

func init() { define("soter", "name_of", primitive{pure: nameOfProcess}, 1) }

// nameOfProcess returns [], and each name that the process may ever have.
func nameOfProcess(c *call) {
	c.returns(c.d.Nil)
	for _, pid := range c.d.Cases(c.d.Restrict(c.args[0], value.Pids)) {
		for _, n := range c.a.allNames.all(c.a) {
			if !n.isTable && slices.ContainsFunc(n.held.all(c.a), func(p *Place) bool { return p.Class.Class == pid.Class }) {
				c.returns(c.d.Atom(n.name))
			}
		}
	}
}
