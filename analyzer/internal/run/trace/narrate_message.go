package trace

import (
	"fmt"

	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

func (n *narrator) receiver(e event) string { return n.other(e.Process, e.Peer) }

func (n *narrator) send(l *line, e event) {
	l.action, l.peer = "send", e.Peer
	switch msg := e.message(); msg.Kind {
	case otp.Call:
		l.action, l.text = "call", fmt.Sprintf("calls %s: %s", n.receiver(e), n.show(msg.Payload))
	case otp.Cast:
		l.text = fmt.Sprintf("casts to %s: %s", n.receiver(e), n.show(msg.Payload))
	case otp.Notify:
		l.text = fmt.Sprintf("notifies %s: %s", n.receiver(e), n.show(msg.Payload))
	case otp.Reply:
		n.reply(l, e, msg.Payload)
	case otp.NotStarted:
		l.text = "fails to start: " + n.show(msg.Payload)
	case otp.Plain:
		if e.Kind == vm.BadSend {
			return // its exception is told
		}
		l.text = fmt.Sprintf("sends %s to %s", n.show(e.Value), n.receiver(e))
	}
}

func (n *narrator) reply(l *line, e event, reply term.Term) {
	l.action, l.text = "reply", fmt.Sprintf("replies %s to %s", n.show(reply), n.receiver(e))
	if e.Peer == nil {
		l.text = fmt.Sprintf("replies %s to a caller that no longer waits", n.show(reply))
	}
	if callback, ok := n.handling[e.Process]; ok && e.served() {
		l.text = callback.FuncName().String() + " " + l.text
	}
}

// isStatemTimer reports whether e starts or fires a timer that gen_statem keeps for itself.
func (n *narrator) isStatemTimer(e event) bool {
	return e.timeout != nil || e.Kind == vm.FireTimer && n.events[e.Cause].timeout != nil
}

// timeoutName says which of its time-outs gen_statem starts in e.
func (n *narrator) timeoutName(e event) string {
	if generic, ok := e.timeout.Type.(term.Tuple); ok {
		return "time-out " + n.show(generic[1])
	}
	if is(e.timeout.Type, "state_timeout") {
		return "state time-out"
	}
	return "event time-out"
}

func (n *narrator) duration(time term.Term) string {
	if absolute, ok := time.(term.Tuple); ok {
		return "the time " + n.show(absolute[1])
	}
	return n.show(time) + " ms"
}

func (n *narrator) startTimer(l *line, e event) {
	if n.isStatemTimer(e) {
		l.text = fmt.Sprintf("sets its %s to %s, with the event %s", n.timeoutName(e), n.duration(e.timeout.Time), n.show(e.timeout.Content))
		return
	}
	to := n.show(e.Args[0])
	if pid, ok := e.Args[0].(*vm.Pid); ok {
		e.Peer = pid
		to = n.receiver(e)
	}
	l.text = fmt.Sprintf("starts a timer that will send %s to %s", n.show(e.Value), to)
}

func (n *narrator) fireTimer(l *line, e event) {
	switch {
	case e.Peer == nil:
	case n.isStatemTimer(e):
		started := n.events[e.Cause]
		l.at, l.action, l.text = started.At, "timeout", "is sent its "+n.timeoutName(started)
	default:
		l.process, l.action, l.text = e.Peer, "timeout", fmt.Sprintf("is sent %s by a timer", n.show(e.Value))
	}
}

func (n *narrator) receive(l *line, i int) {
	e := n.events[i]
	sent := n.events[e.Cause]
	if origin(e) == ir.Derived {
		return
	}
	delete(n.handling, e.Process)
	msg := sent.message()
	if inProgram(e.Instr) || sent.Kind != vm.Send {
		msg.Payload = e.Value
	}
	l.action, l.text = "receive", "receives "
	callback, handled := n.log.events[e.handler], n.isToldAsOne(e)
	if handled {
		l.at, l.text = callback.At, callback.Callee.FuncName().String()+" receives "
		if moduleOf(e.Instr) == "gen_event" {
			msg.Payload = callback.Args[0]
		}
	}
	switch {
	case handled && n.isStatemTimer(sent):
		l.text += fmt.Sprintf("the %s event %s", n.show(callback.Args[0]), n.show(callback.Args[1]))
	case sent.Kind == vm.FireTimer:
		l.text += n.show(msg.Payload) + " from a timer"
	case sent.Process == e.Process || sent.Process == nil:
		l.text += n.show(msg.Payload)
	case sent.Kind == vm.Notice || sent.Kind == vm.ExitSignal:
		l.peer, l.text = sent.Process, l.text+n.show(msg.Payload)
	default:
		l.peer, l.text = sent.Process, l.text+n.show(msg.Payload)+" from "+n.name(sent.Process)
	}
}

func (n *narrator) callback(l *line, i int) {
	e := n.events[i]
	if origin(e) == ir.Derived {
		l.text = fmt.Sprintf("calls %s:%s(%s)", e.Callee.Module, e.Callee.Name, n.showAll(e.Args))
		return
	}
	if e.dispatched {
		n.handling[e.Process] = e.Callee
	}
	if !n.isToldAsOne(n.events[e.handles]) {
		l.text = fmt.Sprintf("runs %s(%s)", e.Callee.Name, n.showAll(e.Args))
	}
}

// isToldAsOne reports whether e is a Receive that is told together with the callback for its message.
func (n *narrator) isToldAsOne(e event) bool {
	return e.handler > 0 && e.handler < len(n.events) && n.kept[e.handler] && n.shown[e.Number]
}

func (n *narrator) timeout(l *line, e event) {
	l.action = "timeout"
	switch server, instant := n.serverOf(e), e.Value == term.Int(0); {
	case e.Instr.Next == nil, instant && !inProgram(e.Instr) && server == nil:
	case server != nil:
		l.text = "times out waiting for the reply of " + n.name(server)
	case instant:
		l.text = "finds no matching message"
	default:
		l.text = fmt.Sprintf("times out after %s ms", n.show(e.Value))
	}
}

// serverOf returns the process whose reply the Timeout e gives up on, or nil.
func (n *narrator) serverOf(e event) *vm.Pid {
	if inProgram(e.Instr) {
		return nil
	}
	for i := n.previous[e.Number]; n.events[i].Process == e.Process; i = n.previous[i] {
		switch before := n.events[i]; {
		case before.Kind == vm.Send && before.message().Kind == otp.Call:
			return before.Peer
		case before.Kind != vm.Effect && before.Kind != vm.Overtake && before.Kind != vm.Input:
			return nil
		}
	}
	return nil
}

// overtake tells that a process goes on although a signal is on its way.
func (n *narrator) overtake(l *line, e event) {
	sent := n.events[e.Cause]
	what := "a signal"
	if e.Value != nil {
		if what = n.show(e.Value); sent.Kind == vm.Send {
			what = n.show(sent.message().Payload)
		}
	}
	if sent.Kind == vm.FireTimer {
		l.text = fmt.Sprintf("has not yet got %s from a timer, which is overtaken", what)
		return
	}
	l.peer, l.text = e.Peer, fmt.Sprintf("has not yet got %s from %s, which is overtaken", what, n.other(e.Process, e.Peer))
}

// signal tells only of exit/2. The signals of a death go without saying.
func (n *narrator) signal(l *line, e event) {
	if !e.Linked {
		l.action, l.peer, l.text = "signal", e.Peer, fmt.Sprintf("sends %s the exit signal %s", n.receiver(e), n.show(e.Value))
	}
}
