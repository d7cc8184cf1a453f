// Package check says what each built-in check observes, and has its words. It
// knows nothing of how an engine works. A check is one file. The plugin and
// package report cannot import this one, so their lists of checks are generated.
//
//go:generate go test -run TestGeneratedFilesAreCurrent -update
package check

import (
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
)

// A Goal is what the engines decide: a property, or else a built-in check.
type Goal struct {
	Property *ir.Property
	Check    string
}

// Subject is something in a run that a check forbids.
type Subject uint8

// The subjects.
const (
	BadDestination Subject = iota + 1 // a send to what cannot be one
	AbnormalExit                      // the first of a run
	MissingClause                     // of a callback that handles an event
	Unreceivable                      // a message that no receive of its receiver matches
	CycleOfWaits
	Standstill // the entry's process waits, and nothing can move
)

// Facts is what a trace knows of the step that breaks a check, as text.
type Facts struct {
	Message, Destination, Call string
}

// A Check is a property that needs no annotation.
type Check struct {
	Name string
	// Promise says in a sentence what holds if the check is proved.
	Promise  string
	Observes Subject
	// InSurvey says that it runs on a project that asks for nothing.
	InSurvey bool
	// Failure completes a sentence whose subject is the process that breaks the
	// check. It is nil if the step of the run says it all.
	Failure func(Facts) string
}

var checks = map[string]*Check{}

func define(c Check) { checks[c.Name] = &c }

// Lookup returns the named check, or nil.
func Lookup(name string) *Check { return checks[name] }

// Names lists the checks in order.
func Names() []string { return slices.Sorted(maps.Keys(checks)) }
