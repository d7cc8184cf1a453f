// Package trace tells a real run as the steps that a user reads.
//
// A log observes the run. A story keeps the events that led to the violation and
// puts them in order, a narrator words them, and a cast names their processes.
package trace

import (
	"context"
	"fmt"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
)

// Violation is a real run that breaks a goal.
type Violation struct {
	check.Goal
	// Pos and In are the property's or, for a check, the place in the user's
	// code that is to blame. In is a top-level function, or nil.
	Pos ir.Pos
	In  *ir.Func
	// Text says in a line what went wrong.
	Text  string
	Trace []result.Step
	// Detail is that of result.Result.
	Detail string
	// Cycle lists the waits of a deadlock.
	Cycle []result.Wait
	// Assumptions lists the luck that the run needs.
	Assumptions []string
}

// Tell shortens the run of f and tells it. It reports false if the run does not replay.
func Tell(ctx context.Context, prog *vm.Program, entry *ir.Func, f *explore.Finding) (Violation, bool) {
	l := newLog(prog)
	run, ok := f.Replay(ctx, l)
	if !ok {
		return Violation{}, false
	}
	return newStory(l, run, entry).tell(), true
}

// maxGuesses bounds the open orders that a violation lists.
const maxGuesses = 3

// admitLuck has v say what its run needs that is rare.
func (s *story) admitLuck(v *Violation) {
	var needs []string
	if s.run.Overtakes {
		needs = append(needs, "a signal to be overtaken by a later one, which Erlang allows")
		v.Assumptions = append(v.Assumptions, "a signal is overtaken by a later one")
	}
	if ms := s.run.Timeout; ms > 0 {
		options := fmt.Sprintf("{ignore_timeouts_from, %d}", ms)
		if s.run.Early {
			options += " or {clock, virtual}"
		}
		needs = append(needs, fmt.Sprintf("a time-out of %d ms to expire, which %s rules out", ms, options))
		v.Assumptions = append(v.Assumptions, fmt.Sprintf("a time-out of %d ms expires", ms))
	}
	for _, guess := range s.run.Guesses[:min(len(s.run.Guesses), maxGuesses)] {
		v.Assumptions = append(v.Assumptions, fmt.Sprintf("%s at %s:%d is as in this run, which Erlang allows and does not promise", guess.What, guess.At.Pos.File, guess.At.Pos.Line))
	}
	if len(needs) > 0 {
		v.Text += "; this needs " + strings.Join(needs, ", and ")
	}
}
