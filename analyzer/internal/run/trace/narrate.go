package trace

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/check"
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

// spawn does not mention the child, so that one which plays no part is left out.
func (n *narrator) spawn(l *line, e event) {
	verb := "spawns "
	if !inProgram(e.Instr) {
		verb = "starts "
	}
	l.action, l.peer, l.text = "spawn", e.Peer, verb+n.names[e.Peer]+n.alsoStarts(e.Number)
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
