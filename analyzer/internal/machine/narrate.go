package machine

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// A narrator words the events of a story in order. A line without text is not told.
type narrator struct {
	*story
	calls    map[*Pid]*Pid   // the server that each process is calling
	handling map[*Pid]ir.MFA // the latest callback of each process
	latest   map[*Pid]line   // that was told of each process
}

func (n *narrator) line(i int) line {
	e := n.events[i]
	l := line{process: e.process, at: e.at, action: "other", event: i, cause: e.cause}
	if e.silent {
		return l
	}
	switch e.kind {
	case Spawn:
		n.spawn(&l, e)
	case Send:
		n.send(&l, e)
	case Receive:
		n.receive(&l, i)
	case Timeout:
		n.timeout(&l, e)
	case Signal:
		n.signal(&l, i)
	case StartTimer:
		n.startTimer(&l, e)
	case FireTimer:
		n.fireTimer(&l, e)
	case Exit:
		n.exit(&l, e)
	case Input:
		n.input(&l, i)
	case Label, Enter:
		n.label(&l, i)
	case Effect:
		n.effect(&l, e)
	case Callback:
		n.callback(&l, i)
	case Catch:
		n.catch(&l, e)
	case Postpone:
		l.text = "postpones " + n.show(e.value)
	case Fail:
		l.action, l.text = "fail", n.failure(e)
	}
	return l
}

func origin(e event) ir.Origin { return e.instr.Owner.Module.Origin }

func (n *narrator) receiver(e event) string {
	if e.peer == nil {
		return "nobody"
	}
	if e.peer == e.process {
		return "itself"
	}
	return n.name(e.peer)
}

// spawn does not mention the child, so that one which plays no part is left out.
func (n *narrator) spawn(l *line, e event) {
	verb := "spawns "
	if origin(e) == ir.Model {
		verb = "starts "
	}
	l.action, l.peer, l.text = "spawn", e.peer, verb+n.names[e.peer]
}

func (n *narrator) send(l *line, e event) {
	l.action, l.peer = "send", e.peer
	switch msg := readOTP(e); msg.kind {
	case otpCall:
		n.calls[e.process] = e.peer
		l.action, l.text = "call", fmt.Sprintf("calls %s: %s", n.receiver(e), n.show(msg.payload))
	case otpCast:
		l.text = fmt.Sprintf("casts to %s: %s", n.receiver(e), n.show(msg.payload))
	case otpNotify:
		l.text = fmt.Sprintf("notifies %s: %s", n.receiver(e), n.show(msg.payload))
	case otpReply:
		n.reply(l, e, msg.payload)
	case otpRefusal:
		l.text = "fails to start: " + n.show(msg.payload)
	case notOTP:
		l.text = fmt.Sprintf("sends %s to %s", n.show(e.value), n.receiver(e))
	}
}

func (n *narrator) reply(l *line, e event, reply term.Term) {
	l.action, l.text = "reply", fmt.Sprintf("replies %s to %s", n.show(reply), n.receiver(e))
	if e.peer == nil {
		l.text = fmt.Sprintf("replies %s to a caller that no longer waits", n.show(reply))
	}
	if callback, ok := n.handling[e.process]; ok && e.served {
		l.text = callback.FuncName().String() + " " + l.text
	}
}

// isStatemTimer reports whether e starts or fires a timer that gen_statem keeps for itself.
func isStatemTimer(e event) bool {
	return (e.kind == StartTimer || e.kind == FireTimer) && e.instr.Owner.Module.Name == statemStartsTimer.Module
}

// timeoutName says which of its time-outs gen_statem starts in e.
func (n *narrator) timeoutName(e event) string {
	if generic, ok := e.setting[0].(term.Tuple); ok {
		return "time-out " + n.show(generic[1])
	}
	if is(e.setting[0], "state_timeout") {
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
	if isStatemTimer(e) {
		l.text = fmt.Sprintf("sets its %s to %s, with the event %s", n.timeoutName(e), n.duration(e.setting[1]), n.show(e.setting[2]))
		return
	}
	to := n.show(e.args[0])
	if pid, ok := e.args[0].(*Pid); ok {
		e.peer = pid
		to = n.receiver(e)
	}
	l.text = fmt.Sprintf("starts a timer that will send %s to %s", n.show(e.value), to)
}

func (n *narrator) fireTimer(l *line, e event) {
	switch {
	case e.peer == nil:
	case isStatemTimer(e):
		started := n.events[e.cause]
		l.at, l.action, l.text = started.at, "timeout", "is sent its "+n.timeoutName(started)
	default:
		l.process, l.action, l.text = e.peer, "timeout", fmt.Sprintf("is sent %s by a timer", n.show(e.value))
	}
}

// handler returns the callback that a behaviour ran on the message of event i.
func (n *narrator) handler(i int) (event, bool) {
	e, next := n.events[i], n.events[n.following[i]]
	return next, e.kind == Receive && origin(e) == ir.Model && next.dispatched
}

func (n *narrator) receive(l *line, i int) {
	e := n.events[i]
	sent := n.events[e.cause]
	msg := readOTP(sent)
	if origin(e) == ir.Derived || origin(e) == ir.Model && msg.kind >= otpReply {
		delete(n.calls, e.process)
		return
	}
	delete(n.handling, e.process)
	if origin(e) != ir.Model {
		msg.payload = e.value
	}
	l.action, l.text = "receive", "receives "
	callback, handled := n.handler(i)
	if handled {
		l.at, l.text = callback.at, callback.callee.FuncName().String()+" receives "
		if e.instr.Owner.Module.Name == eventManager {
			msg.payload = callback.args[0]
		}
	}
	switch {
	case handled && isStatemTimer(sent):
		l.text += fmt.Sprintf("the %s event %s", n.show(callback.args[0]), n.show(callback.args[1]))
	case sent.kind == FireTimer:
		l.text += n.show(msg.payload) + " from a timer"
	case sent.process == e.process:
		l.text += n.show(msg.payload)
	case sent.kind == Signal:
		l.peer, l.text = sent.process, l.text+n.show(msg.payload)
	default:
		l.peer, l.text = sent.process, l.text+n.show(msg.payload)+" from "+n.name(sent.process)
	}
}

func (n *narrator) callback(l *line, i int) {
	e := n.events[i]
	if origin(e) == ir.Derived {
		l.text = fmt.Sprintf("calls %s:%s(%s)", e.callee.Module, e.callee.Name, n.showAll(e.args))
		return
	}
	if isUntold(e.callee.Name) || e.instr.Owner.Module.Name == "soter_proc_lib" {
		return
	}
	if e.dispatched {
		n.handling[e.process] = e.callee
	}
	if _, told := n.handler(n.previous[i]); !told {
		l.text = fmt.Sprintf("runs %s(%s)", e.callee.Name, n.showAll(e.args))
	}
}

func (n *narrator) timeout(l *line, e event) {
	l.action = "timeout"
	switch server, instant := n.calls[e.process], e.value == term.Int(0); {
	case e.instr.Next == nil, instant && origin(e) == ir.Model && !e.served && server == nil:
	case origin(e) == ir.Model && !e.served && server != nil:
		delete(n.calls, e.process)
		l.text = "times out waiting for the reply of " + n.name(server)
	case instant:
		l.text = "finds no matching message"
	default:
		l.text = fmt.Sprintf("times out after %s ms", n.show(e.value))
	}
}

// signal tells only of exit/2. The signals of a death go without saying.
func (n *narrator) signal(l *line, i int) {
	e := n.events[i]
	if before := n.events[n.previous[i]]; before.process == e.process && (before.kind == Exit || before.kind == Signal && n.isDead(i)) {
		return
	}
	reason := e.value
	if !e.fatal {
		message, _ := e.value.(term.Tuple)
		if len(message) != 3 || message[1] != term.Term(e.process) {
			return
		}
		reason = message[2]
	}
	l.action, l.peer, l.text = "signal", e.peer, fmt.Sprintf("sends %s the exit signal %s", n.receiver(e), n.show(reason))
}

// isDead reports whether the process of event i has ended by then.
func (n *narrator) isDead(i int) bool {
	process := n.events[i].process
	for n.events[i].kind == Signal && n.events[i].process == process {
		i = n.previous[i]
	}
	return n.events[i].kind == Exit && n.events[i].process == process
}

func (n *narrator) exit(l *line, e event) {
	l.action, l.peer = "exit", e.peer
	switch pair, _ := e.value.(term.Tuple); {
	case e.peer != nil:
		l.text = fmt.Sprintf("dies of an exit signal from %s: %s", n.name(e.peer), n.show(e.value))
	case e.class == classError || e.class == classThrow:
		l.text = "crashes: " + n.show(pair[0])
	case e.value == term.Term(atomNormal):
		l.text = "ends"
	default:
		l.text = "exits: " + n.show(e.value)
	}
}

func (n *narrator) input(l *line, i int) {
	e := n.events[i]
	l.action = "input"
	switch d := e.domain; {
	case origin(e) == ir.Derived: // the calls that it leads to are told
	case isPeano(e):
		if e.value == term.Term(term.Atom("zero")) {
			l.text = "takes the input " + n.show(n.peano(i))
		}
	case d.sort == durations:
		l.text = "finds that " + map[bool]string{true: "little", false: "much"}[is(e.value, term.True)] + " time has passed"
	case d.sort == lengths:
		l.text = fmt.Sprintf("takes a list of %s", counted(int(e.value.(term.Int)), "input"))
	case d.sort == listed:
		l.text = fmt.Sprintf("chooses %s from %s", n.show(e.value), n.show(term.List(d.options...)))
	default:
		l.text = "takes the input " + n.show(e.value)
	}
}

// isPeano reports whether e is one of the choices that make up a value of ?any_peano().
func isPeano(e event) bool {
	return e.kind == Input && e.instr.Owner.MFA() == ir.MFA{Module: "soter", Name: "any_peano"}
}

// peano returns the number whose last choice is event i.
func (n *narrator) peano(i int) term.Term {
	value := n.events[i].value
	for i = n.previous[i]; i > 0 && isPeano(n.events[i]) && is(n.events[i].value, "s"); i = n.previous[i] {
		value = term.Tuple{term.Atom("s"), value}
	}
	return value
}

func (n *narrator) label(l *line, i int) {
	e, property := n.events[i], n.fault.goal.Property
	if property == nil || !slices.ContainsFunc(property.Conditions, func(c ir.Condition) bool { return c.Label == e.label }) {
		return
	}
	l.action = "label"
	switch stays := slices.ContainsFunc(n.witnesses, func(w witness) bool { return w.event == i }); {
	case e.kind == Enter:
		l.text = "enters " + e.label.Sites[0].FuncName().String()
	case stays:
		l.text = "reaches " + labelName(e.label)
	default:
		l.text = "passes " + labelName(e.label)
	}
}

func (n *narrator) effect(l *line, e event) {
	if origin(e) == ir.Model || origin(e) == ir.Derived {
		return
	}
	name := e.callee.Module + ":" + e.callee.Name
	if e.callee.Module == "erlang" {
		name = e.callee.Name
	}
	l.text = fmt.Sprintf("calls %s(%s)", name, n.showAll(e.args))
	switch {
	case e.class != "":
		l.text += ", which raises " + n.show(e.value)
	case !slices.Contains(saysNothing, e.callee.Name) && e.value != term.Term(atomOK):
		l.text += ", which returns " + n.show(e.value)
	}
}

// catch is left out if the step before has said what went wrong.
func (n *narrator) catch(l *line, e event) {
	before := n.latest[e.process]
	if before.at == e.at && (before.action == "timeout" || n.events[before.event].kind == Effect && n.events[before.event].class != "") {
		return
	}
	if before.action == "fail" && before.event == n.previous[l.event] {
		return
	}
	l.text = fmt.Sprintf("raises %s:%s, which is caught in %s", e.class, n.show(e.value), e.instr.Owner.Top().FuncName())
}

// saysNothing lists the primitives whose result is of no interest.
var saysNothing = []string{"register", "unregister", "link", "unlink", "demonitor", "process_flag", "insert", "delete"}

func (n *narrator) failure(e event) string {
	switch e.check {
	case ir.CheckBadSend:
		return fmt.Sprintf("sends %s to %s, which is no pid, port, name or alias", n.show(e.value), n.show(e.args[0]))
	case ir.CheckUnhandled:
		return fmt.Sprintf("has no clause for %s:%s(%s)", e.callee.Module, e.callee.Name, n.showAll(e.args))
	case ir.CheckUnreceived:
		return "can never receive " + n.show(e.value)
	}
	property := e.instr.Property
	if property.Kind == "unreachable" {
		return "calls " + e.instr.Owner.FuncName().String()
	}
	if particulars := n.particulars(property, e.value); particulars != "" {
		return "fails " + property.Text + ": " + particulars
	}
	return "fails " + property.Text
}
