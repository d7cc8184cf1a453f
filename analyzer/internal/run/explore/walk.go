package explore

import (
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/term"
)

// Walk makes one random run of entry, of at most the given number of moves, and
// returns its events. Messages arrive as they are sent, an exit signal that is trapped is a Notice, and a process stands at
// every label until it is scheduled again.
func Walk(prog *vm.Program, entry *ir.Func, seed uint64, moves int) []vm.Event {
	m := vm.New(prog, vm.Config{EveryLabel: true, Prompt: true})
	p, log := newPolicy(rand.New(rand.NewPCG(seed, 0))), &eventList{machine: m}
	m.Observer, p.largest = log, fewElements
	m.Start(entry)
	var options []vm.Move
	var known samples
	for range moves {
		if options = m.Moves(options[:0]); len(options) == 0 {
			break
		}
		m.Play(p.move(m, &known, options))
	}
	return log.events
}

type eventList struct {
	unobservant
	machine *vm.Machine
	events  []vm.Event
}

func (l *eventList) Record(_ *vm.Process, e vm.Event) int {
	if e.Kind == vm.ExitSignal && !e.Peer.Outside() && l.machine.Process(e.Peer).TrapsExits() && (e.Linked || e.Value != term.Term(term.Atom("kill"))) {
		e.Kind, e.Value = vm.Notice, term.Tuple{term.Atom("EXIT"), e.Process, e.Value}
	}
	l.events = append(l.events, e)
	return len(l.events)
}
