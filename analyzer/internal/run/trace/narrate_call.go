package trace

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
)

// beginCall tells the result too, if no step comes between.
func (n *narrator) beginCall(l *line, c *libraryCall) {
	if l.text = fmt.Sprintf("calls %s(%s)", c.name(), n.showAll(c.args)); c.fn.Parent != nil {
		l.text = fmt.Sprintf("calls a fun of %s with (%s)", c.name(), n.showAll(c.args))
	}
	if _, folded := n.started[c.begin]; folded {
		l.text += n.alsoStarts(c.begin)
	} else if n.returns(c) && len(n.during(c)) == 0 {
		l.text += n.outcome(n.events[c.end])
	}
}

// outcome completes the telling of a call.
func (n *narrator) outcome(e event) string {
	switch {
	case e.Class != "":
		return ", which raises " + n.show(e.Value)
	case is(e.Value, atomOK):
		return ""
	}
	return ", which returns " + n.show(e.Value)
}

// endCall is left out if the steps before it say as much. An exception is told where it ends.
func (n *narrator) endCall(l *line, e event) {
	steps := n.during(e.call)
	isItsReply := func(i int) bool {
		msg := n.events[i].message()
		return msg.Kind == otp.Reply && n.events[i].Peer == e.Process && equal(msg.Payload, e.Value)
	}
	name := fmt.Sprintf("%s/%d", e.call.name(), len(e.call.args))
	switch {
	case len(steps) == 0 || e.Class != "":
	case slices.ContainsFunc(steps, isItsReply):
	case !is(e.Value, atomOK):
		l.text = fmt.Sprintf("gets %s from %s", n.show(e.Value), name)
	case n.interruption(e.call) > 0:
		l.text = "returns from " + name
	}
}

func (n *narrator) effect(l *line, e event) {
	if origin(e) == ir.Derived {
		return
	}
	name := e.Callee.Module + ":" + e.Callee.Name
	if e.Callee.Module == "erlang" {
		name = e.Callee.Name
	}
	l.text = fmt.Sprintf("calls %s(%s)", name, n.showAll(e.Args))
	if !inProgram(e.Instr) {
		l.text += " in " + e.Instr.Owner.Top().MFA().String()
	}
	if e.Class != "" || !slices.Contains(saysNothing, e.Callee.Name) {
		l.text += n.outcome(e)
	}
}

// saysNothing lists the primitives whose result is of no interest.
var saysNothing = []string{"register", "unregister", "link", "unlink", "demonitor", "process_flag", "insert", "delete"}
