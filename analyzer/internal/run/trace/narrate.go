package trace

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// A narrator words the events of a story in order. A line without text is not told.
type narrator struct {
	*story
	handling map[*vm.Pid]ir.MFA // the latest callback of each process
	latest   map[*vm.Pid]line   // that was told of each process
}

func (n *narrator) line(i int) line {
	e := n.events[i]
	l := line{process: e.Process, at: e.At, action: "other", event: i, cause: e.Cause}
	switch e.Kind {
	case vm.Spawn:
		n.spawn(&l, e)
	case vm.Send, vm.BadSend:
		n.send(&l, e)
	case vm.Receive:
		n.receive(&l, i)
	case vm.Timeout:
		n.timeout(&l, e)
	case vm.ExitSignal:
		n.signal(&l, e)
	case vm.StartTimer:
		n.startTimer(&l, e)
	case vm.FireTimer:
		n.fireTimer(&l, e)
	case vm.Exit:
		n.exit(&l, e)
	case vm.Input:
		n.input(&l, i)
	case vm.Label, vm.Enter:
		n.label(&l, i)
	case vm.Effect:
		n.effect(&l, e)
	case callback:
		n.callback(&l, i)
	case vm.Catch:
		n.catch(&l, e)
	case postpone:
		l.text = "postpones " + n.show(e.Value)
	case callBegins:
		n.beginCall(&l, e.call)
	case callEnds:
		n.endCall(&l, e)
	case vm.Overtake:
		n.overtake(&l, e)
	case vm.Report:
		n.report(&l, e)
	case vm.Fail:
		l.action, l.text = "fail", n.failure(e)
	}
	if goal := check.Lookup(n.run.Check); i == n.run.Event.Number && goal != nil && goal.Failure != nil {
		n.breach(&l, e, goal)
	}
	return l
}

func origin(e event) ir.Origin { return e.Instr.Owner.Module.Origin }

func (n *narrator) receiver(e event) string { return n.other(e.Process, e.Peer) }

// spawn does not mention the child, so that one which plays no part is left out.
func (n *narrator) spawn(l *line, e event) {
	verb := "spawns "
	if !inProgram(e.Instr) {
		verb = "starts "
	}
	l.action, l.peer, l.text = "spawn", e.Peer, verb+n.names[e.Peer]+n.alsoStarts(e.Number)
}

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

func (n *narrator) exit(l *line, e event) {
	l.action, l.peer = "exit", e.Peer
	switch pair, _ := e.Value.(term.Tuple); {
	case e.Peer != nil:
		l.text = fmt.Sprintf("dies of an exit signal from %s: %s", n.name(e.Peer), n.show(e.Value))
	case len(pair) == 2 && (e.Class == "error" || e.Class == "throw" || e.Class != "" && isStacktrace(pair[1])):
		if l.text = "crashes: " + n.show(pair[0]); e.raiser != nil {
			l.text = fmt.Sprintf("crashes in %s: %s", e.raiser.MFA(), n.show(pair[0]))
		}
	case e.Value == term.Term(atomNormal):
		l.text = "ends"
	default:
		l.text = "exits: " + n.show(e.Value)
	}
}

func (n *narrator) input(l *line, i int) {
	e := n.events[i]
	l.action = "input"
	switch d := e.Domain; {
	case d.Sort == vm.Durations:
		l.text = "finds that much time has passed"
	case origin(e) == ir.Derived: // the calls that it leads to are told
	case isPeano(e):
		if e.Value == term.Term(term.Atom("zero")) {
			l.text = "takes the input " + n.show(n.peano(i))
		}
	case d.Sort == vm.Lengths:
		l.text = fmt.Sprintf("takes a list of %s", counted(int(e.Value.(term.Int)), "input"))
	case d.Sort == vm.Listed:
		l.text = fmt.Sprintf("chooses %s from %s", n.show(e.Value), n.show(term.List(d.Options...)))
	default:
		l.text = "takes the input " + n.show(e.Value)
	}
}

// isPeano reports whether e is one of the choices that make up a value of ?any_peano().
func isPeano(e event) bool {
	return e.Kind == vm.Input && e.Instr.Owner.MFA() == ir.MFA{Module: "soter", Name: "any_peano"}
}

// peano returns the number whose last choice is event i.
func (n *narrator) peano(i int) term.Term {
	value := n.events[i].Value
	for i = n.previous[i]; i > 0 && isPeano(n.events[i]) && is(n.events[i].Value, "s"); i = n.previous[i] {
		value = term.Tuple{term.Atom("s"), value}
	}
	return value
}

func (n *narrator) label(l *line, i int) {
	e := n.events[i]
	l.action = "label"
	switch stays := slices.ContainsFunc(n.witnesses, func(w witness) bool { return w.event == i }); {
	case e.Kind == vm.Enter:
		l.text = "enters " + e.Label.Sites[0].FuncName().String()
	case stays:
		l.text = "reaches " + labelName(e.Label)
	default:
		l.text = "passes " + labelName(e.Label)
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

// catch is left out if the step before has said what went wrong.
func (n *narrator) catch(l *line, e event) {
	before := n.latest[e.Process]
	if before.at == e.At && (before.action == "timeout" || n.events[before.event].Kind == vm.Effect && n.events[before.event].Class != "") {
		return
	}
	if c := n.events[before.event].call; n.events[before.event].Kind == callBegins && n.returns(c) && c.end == n.previous[e.Number] && len(n.during(c)) == 0 {
		return
	}
	if before.action == "fail" && before.event == n.previous[l.event] {
		return
	}
	l.text = fmt.Sprintf("raises %s:%s, which is caught in %s", e.Class, n.show(e.Value), e.Instr.Owner.Top().FuncName())
}

// saysNothing lists the primitives whose result is of no interest.
var saysNothing = []string{"register", "unregister", "link", "unlink", "demonitor", "process_flag", "insert", "delete"}

func (n *narrator) failure(e event) string {
	property := e.Instr.Property
	if property.Kind == "unreachable" {
		return "calls " + e.Instr.Owner.FuncName().String()
	}
	if particulars := n.particulars(property, e.Value); particulars != "" {
		return "fails " + property.Text + ": " + particulars
	}
	return "fails " + property.Text
}

// breach words the event that breaks a check.
func (n *narrator) breach(l *line, e event, goal *check.Check) {
	var facts check.Facts
	switch e.Kind {
	case vm.NoClause:
		facts.Call = fmt.Sprintf("%s:%s(%s)", e.Callee.Module, e.Callee.Name, n.showAll(e.Args))
	case vm.BadSend:
		facts.Message, facts.Destination = n.show(e.Value), n.show(e.Args[0])
	default:
		facts.Message = n.show(n.run.Event.Value)
	}
	l.action, l.text = "fail", goal.Failure(facts)
}
