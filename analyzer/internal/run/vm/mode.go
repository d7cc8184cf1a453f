package vm

import (
	"slices"
	"time"

	"rebar3_soter/term"
)

// A mode is what every part of a machine knows: the program, which runs there are,
// and what the machine is in the middle of.
type mode struct {
	prog   *Program
	config Config

	booting bool
	moving  bool // the shared step of a move is being taken
	atomic  bool // the move goes on whatever its fuel
	probing bool // a receive is being tried on a message of some other run
}

// runsTests reports whether the entry is the driver of tests. They count on what a real VM
// does with time, so a sleep is a step of its own, and no two readings of the clock are alike.
func (md *mode) runsTests() bool { return md.config.Argument != nil && !md.booting }

// readingTime is how long a reading takes in a loop on the virtual clock. A test that reads
// the clock often must not run into its time limit by that alone.
func (md *mode) readingTime() time.Duration {
	if md.runsTests() {
		return 10 * time.Microsecond
	}
	return time.Millisecond
}

// vague returns a placeholder if the machine is symbolic, and else value, which
// is one that the VM may give.
func (md *mode) vague(placeholder, value term.Term) term.Term {
	if md.config.Symbolic {
		return placeholder
	}
	return value
}

func (md *mode) virtual() bool { return md.config.VirtualClock || md.booting }

// ignores reports whether a time-out of that many milliseconds never expires.
func (md *mode) ignores(milliseconds int64) bool {
	return md.config.IgnoreFrom > 0 && milliseconds >= md.config.IgnoreFrom.Milliseconds()
}

// Config decides which runs there are. A schedule means something only under its own Config.
type Config struct {
	// VirtualClock lets time pass only when no process can move.
	VirtualClock bool
	// IgnoreFrom, unless it is zero, is the least time-out that never expires.
	IgnoreFrom time.Duration
	// Foreign lists the names that processes outside the program may have.
	Foreign []string
	// Symbolic gives a placeholder for each value that the VM may choose, such as
	// a reading of the clock. Where a branch depends on one, both ways are
	// offered, so such a run need not be real. Only then are guesses noted.
	Symbolic bool
	// Orders has a machine that is not symbolic note, among its guesses, each order that it picks.
	Orders bool
	// Messages makes an incident of each message that is sent.
	Messages bool
	// EveryLabel makes processes stand also at labels that no property names.
	EveryLabel bool
	// EverySignal makes the arrival of each signal a move at any moment, wanted or not.
	EverySignal bool
	// Prompt makes every signal but a fatal one arrive as it is sent.
	Prompt bool
	// Argument, if set, is the only one of the entry.
	Argument term.Term
	Needs
}

// Needs is what runs have turned out to need from their very start.
type Needs struct {
	// Services lists in order the names of a fresh node that are booted.
	Services []string
	// Mailboxes makes every change of a mailbox a shared step.
	Mailboxes bool
}

// With returns the needs of both n and more, and whether those are more than n's.
func (n Needs) With(more Needs) (Needs, bool) {
	all := Needs{slices.Compact(slices.Sorted(slices.Values(slices.Concat(n.Services, more.Services)))), n.Mailboxes || more.Mailboxes}
	return all, len(all.Services) > len(n.Services) || all.Mailboxes != n.Mailboxes
}
