package trace

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

// maxBystanders bounds the processes besides the entry's whose waits end the trace of a hang.
const maxBystanders = 8

// A wait is what a blocked process waits for.
type wait struct {
	// what completes "waits for" without the peer, and text says it all.
	what, text string
	peer       *vm.Pid
}

// isHang reports whether the run ends with nothing able to move.
func (s *story) isHang() bool {
	goal := check.Lookup(s.run.Check)
	return goal != nil && goal.Observes == check.Standstill
}

// blocked lists the processes whose waits end the trace.
func (s *story) blocked() []*vm.Pid {
	if s.run.Stuck != nil && s.run.Cycle == nil {
		return s.stuck()
	}
	if !s.isHang() {
		return s.run.Cycle
	}
	var pids []*vm.Pid
	for _, p := range s.run.Processes() {
		if p != s.run.Entry() && p.Waiting() && s.inFocus(p.Pid()) && len(pids) < maxBystanders {
			pids = append(pids, p.Pid())
		}
	}
	return append(pids, s.run.Entry().Pid())
}

// waitOf says what pid waits for at the end of the run.
func (s *story) waitOf(pid *vm.Pid) wait {
	p := s.run.Process(pid)
	known, _ := s.run.WaitOf(p)
	var peer *vm.Pid
	if i := slices.Index(s.run.Cycle, pid); i >= 0 {
		peer = s.run.Cycle[(i+1)%len(s.run.Cycle)]
	} else if len(known.On) > 0 && !known.Loose {
		peer = known.On[0]
	}
	e, asked := s.request(pid, peer)
	answerable := peer != nil && known.Answerable
	switch msg := e.message(); {
	case asked && e.Kind == vm.Send && (answerable || peer == nil && msg.Kind == otp.Call):
		what := "the reply to " + s.show(msg.Payload)
		return wait{what, fmt.Sprintf("waits for %s from %s", what, s.other(pid, e.Peer)), e.Peer}
	case asked && e.Kind == vm.Spawn && (answerable || moduleOf(p.Instr()) == "proc_lib"):
		return wait{"the acknowledgement of its start", fmt.Sprintf("waits for %s to acknowledge its start", s.name(e.Peer)), e.Peer}
	case answerable:
		return wait{"a message", "waits for a message from " + s.other(pid, peer), peer}
	case peer != nil:
		return wait{"its end", fmt.Sprintf("waits for %s to end", s.other(pid, peer)), peer}
	case p.Instr().Op == ir.OpReceive && p.Instr().Next == nil:
		return wait{text: "sleeps"}
	case !inProgram(p.Instr()) && s.of(pid).within(p.Instr()) == nil:
		return wait{text: "is idle"}
	}
	if unread := s.unread(pid); len(unread) > 0 {
		return wait{text: "waits for a message, and has no clause for " + s.show(term.List(unread...))}
	}
	return wait{text: "waits for a message"}
}

// request returns the latest send or spawn of pid, if it has had no answer and no
// time-out since. If peer is set, only those to that process count.
func (s *story) request(pid, peer *vm.Pid) (event, bool) {
	for _, e := range slices.Backward(s.events) {
		switch {
		case e.Process != pid:
		case e.Kind == vm.Timeout && e.Value != term.Int(0):
			return e, false
		case e.Peer == nil || peer != nil && e.Peer != peer:
		case e.Kind == vm.Send || e.Kind == vm.Spawn || e.Kind == vm.Receive || e.Kind == vm.ExitSignal:
			return e, e.Kind == vm.Send || e.Kind == vm.Spawn
		}
	}
	return event{}, false
}

// unread lists the messages that were sent to pid, but not through an alias, and that it has not taken.
func (s *story) unread(pid *vm.Pid) (messages []term.Term) {
	isTaken := func(n int) bool { return s.events[n].Kind == vm.Receive }
	for n, e := range s.events {
		if e.Kind == vm.Send && e.Peer == pid && !isA[*vm.Ref](e.Args[0]) && !slices.ContainsFunc(s.effects[n], isTaken) {
			messages = append(messages, e.Value)
		}
	}
	return messages
}

// waits returns the steps that end a deadlock or a hang.
func (s *story) waits() (lines []line) {
	for _, pid := range s.blocked() {
		w := s.waitOf(pid)
		l := line{process: pid, peer: w.peer, at: s.run.Process(pid).Where(), action: "state", text: w.text}
		if c := s.of(pid).within(s.run.Process(pid).Instr()); c != nil {
			l.at = c.at
		}
		lines = append(lines, l)
	}
	return lines
}

// cycle lists the waits of a deadlock, which are the last of the steps.
func (s *story) cycle(steps []result.Step) (waits []result.Wait) {
	for i, step := range steps[len(steps)-len(s.run.Cycle):] {
		waits = append(waits, result.Wait{Process: step.Process, File: step.File, Line: step.Line, For: s.waitOf(s.run.Cycle[i]).what, Peer: step.Peer})
	}
	return waits
}

// cycleText says in a line who waits for whom.
func cycleText(cycle []result.Wait) string {
	if len(cycle) == 1 {
		return cycle[0].Process + " waits for itself"
	}
	var peers []string
	for _, w := range cycle {
		peers = append(peers, w.Peer)
	}
	return cycle[0].Process + " waits for " + strings.Join(peers, ", which waits for ")
}
