package trace

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// focusOnTest hides the work of the framework, and the earlier tests that ran in the plain schedule.
func (s *story) focusOnTest() {
	if !explore.IsDriver(s.entry.Code[0]) {
		return
	}
	pauses := 0
	for n, e := range s.events {
		switch {
		case n == 0 || n == s.run.Event.Number:
		case e.Kind == vm.Pause:
			pauses, s.shown[n] = pauses+1, false
		case pauses <= s.run.Pauses, e.Kind == vm.Report:
			s.shown[n] = false
		case e.Kind == vm.Exit:
			s.shown[n] = s.shown[n] && (e.Peer != nil || !explore.IsDriver(e.Instr) || s.endsCase(e))
		case explore.IsDriver(e.Instr):
			s.shown[n] = false
		}
	}
}

// endsCase reports whether e is the end of a process of the driver that takes another along.
func (s *story) endsCase(e event) bool {
	for n := e.Number + 1; n < len(s.events); n++ {
		if later := s.events[n]; s.shown[n] && later.Kind == vm.Exit && later.Peer == e.Process {
			return true
		}
	}
	return false
}

// stuck lists the processes whose waits explain a test that does not end, the test's own last.
func (s *story) stuck() (pids []*vm.Pid) {
	for _, p := range s.run.Processes() {
		if p.Pid() != s.run.Stuck && p.Waiting() && s.inFocus(p.Pid()) && !explore.IsDriver(p.Instr()) && len(pids) < maxBystanders {
			pids = append(pids, p.Pid())
		}
	}
	if s.run.Process(s.run.Stuck).Waiting() {
		pids = append(pids, s.run.Stuck)
	}
	return pids
}

// report words the failure of a test, unless the step before has done so.
func (n *narrator) report(l *line, e event) {
	why := n.run.Why
	if n.run.Goal != explore.TestPasses || why == nil {
		return
	}
	l.action, l.at = "fail", n.run.At
	switch before := n.latest[e.Process]; why[0] {
	case term.Atom("raised"):
		if before.action != "fail" || !equal(n.events[before.event].Value, why[2]) {
			l.text = fmt.Sprintf("raises %s:%s", why[1], n.show(why[2]))
		}
	case term.Atom("returned"):
		l.text = "returns " + n.show(why[1])
	case term.Atom("died"):
		if l.process = why[1].(*vm.Pid); n.latest[l.process].action != "exit" {
			l.text = "dies: " + n.show(why[2])
		}
	default:
		l.process, l.text = n.run.Stuck, fmt.Sprintf("is still not done after %s ms, its time limit", n.show(why[2]))
	}
}

// driverRole names a process of the framework, which runs tests or else starts the process that does.
func (c *cast) driverRole(pid *vm.Pid) string {
	if slices.ContainsFunc(c.events, func(e event) bool { return e.Process == pid && e.Kind == vm.Spawn && explore.IsDriver(e.Instr) }) {
		return "fixture"
	}
	return "test"
}

// describeFailure gives v the place and the words of a test's failure.
func (s *story) describeFailure(v *Violation) {
	f, last := s.run.Fault, v.Trace[len(v.Trace)-1]
	if v.Pos = (ir.Pos{}); f.At != nil {
		v.Pos = f.At.Pos
	}
	if last.Action == "fail" && last.Line != v.Pos.Line {
		v.Pos = ir.Pos{File: last.File, Line: last.Line}
	}
	switch {
	case f.Cycle != nil:
		v.Text = "deadlock: " + cycleText(v.Cycle)
	case f.Stuck != nil && f.Why == nil:
		v.Text = "hang: " + last.Process + " " + last.Text + ", and no process can move"
	case f.Stuck != nil:
		v.Text = fmt.Sprintf("hang: %s %s at its time limit of %s ms", last.Process, strings.Replace(last.Text, "waits", "still waits", 1), s.show(f.Why[2]))
	default:
		v.Text = last.Process + " " + last.Text
	}
}
