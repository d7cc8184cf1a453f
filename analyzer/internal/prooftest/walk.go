package prooftest

import (
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// Event is a step of a run that a model must be able to follow.
type Event struct {
	Kind vm.Kind
	// Process numbers the processes in the order of their spawns, from 0 for the entry's.
	Process int
	// Instr is the instruction executed: the OpReceive of a Receive or Timeout,
	// and the call that started the timer for FireTimer. For Exit and Notice it is
	// where the process last stood.
	Instr *ir.Instr
	// Peer is the child of a Spawn, the receiver of a message, or the sender of the
	// signal that causes an Exit. It is negative if there is none.
	Peer int
	// Message is what is sent or received, or the reason of an Exit.
	Message term.Term
}

// Walk makes one random run of at most the given number of moves, on the models of OTP.
func (s *Subject) Walk(seed uint64, moves int) []Event {
	var events []Event
	for _, e := range explore.Walk(vm.NewProgramOfModels(s.View), s.Entry, seed, moves) {
		if e.Kind <= vm.FireTimer && e.Kind != vm.ExitSignal {
			event := Event{Kind: e.Kind, Process: e.Process.Index(), Instr: e.Instr, Peer: -1, Message: e.Value}
			if e.Peer != nil {
				event.Peer = e.Peer.Index()
			}
			events = append(events, event)
		}
	}
	return events
}
