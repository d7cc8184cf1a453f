package trace

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/otp"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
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
	e := s.request(pid, peer)
	switch msg := e.message(); {
	case e.Kind == vm.Send && (msg.Kind == otp.Call || peer != nil && len(known.Tokens) > 0 || peer != nil && known.Answerable):
		what := "the reply to " + s.show(msg.Payload)
		return wait{what, fmt.Sprintf("waits for %s from %s", what, s.other(pid, e.Peer)), e.Peer}
	case e.Kind == vm.Spawn && (moduleOf(p.Instr()) == "proc_lib" || peer != nil && known.Answerable):
		return wait{"the acknowledgement of its start", fmt.Sprintf("waits for %s to acknowledge its start", s.name(e.Peer)), e.Peer}
	case peer != nil && known.Answerable:
		return wait{"a message", "waits for a message from " + s.other(pid, peer), peer}
	case peer != nil:
		return wait{"its end", fmt.Sprintf("waits for %s to end", s.other(pid, peer)), peer}
	case !inProgram(p.Instr()) && s.of(pid).within(p.Instr()) == nil:
		return wait{text: "is idle"}
	case p.Instr().Next == nil:
		return wait{text: "sleeps"}
	case len(p.Mailbox()) > 0:
		return wait{text: "waits for a message, and none of these matches: " + s.show(p.Messages())}
	}
	return wait{text: "waits for a message"}
}

// request is the latest send or spawn of pid that it has had no answer to. If peer
// is set, it is one that concerns that process.
func (s *story) request(pid, peer *vm.Pid) event {
	for _, e := range slices.Backward(s.events) {
		switch {
		case e.Process != pid || e.Peer == nil || peer != nil && e.Peer != peer:
		case e.Kind == vm.Send || e.Kind == vm.Spawn:
			return e
		case e.Kind == vm.Receive:
			return event{Event: vm.Event{Kind: vm.Receive}}
		}
		if e.Process == pid && e.Kind == vm.Timeout && peer == nil {
			break
		}
	}
	return event{Event: vm.Event{Kind: vm.Receive}}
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
