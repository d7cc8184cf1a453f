package model

import (
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// Findings is what the analysis has found of the program beside its runs.
type Findings struct {
	// Entered lists the functions that may run, in the order in which they were found, and
	// Executed marks their instructions that may.
	Entered  []*ir.Func
	Executed map[*ir.Func][]bool
	// Targets has each remote call that was made, with the code that it ran, if any.
	Targets map[ir.MFA]*ir.Func
	// Unknowns says why nothing is known of some functions.
	Unknowns map[ir.MFA]string
	// Names and Tables hold those that the program may take. AnyName says that it may
	// register an atom that is not known.
	Names, Tables map[string]bool
	AnyName       bool
	// UserContracts, Assumed and Left hold the user's contracts that were applied, the
	// assumptions beyond the standing ones, and the libraries that were left to the outside.
	UserContracts, Assumed, Left map[string]bool
	Flows                        value.Flows
}

// Functions lists the functions that may run.
func (f *Findings) Functions() []*ir.Func { return f.Entered }

// Reaches says whether some run may come to an assertion, be it to pass it.
func (f *Findings) Reaches(assertion *ir.Property) bool { return check.Reaches(assertion, f.Executed) }

// Called returns the function that a remote call ran, if it is code, and whether the call was ever made.
func (f *Findings) Called(callee ir.MFA) (*ir.Func, bool) {
	fn, made := f.Targets[callee]
	return fn, made
}

// Unknown says why nothing is known of a function, or is empty if something is.
func (f *Findings) Unknown(callee ir.MFA) string { return f.Unknowns[callee] }

// Registers says whether the program may register a process under the name.
func (f *Findings) Registers(name string) bool { return f.AnyName || f.Names[name] }

// Creates says whether the program may create a table with the name.
func (f *Findings) Creates(name string) bool { return f.Tables[name] }

// Contracts lists the user's contracts that were applied.
func (f *Findings) Contracts() []string { return slices.Sorted(maps.Keys(f.UserContracts)) }

// Assumptions lists what the graph takes for granted beyond the standing assumptions.
func (f *Findings) Assumptions() []string { return slices.Sorted(maps.Keys(f.Assumed)) }

// Skipped lists the libraries that have code and were taken for the outside world.
func (f *Findings) Skipped() []string { return slices.Sorted(maps.Keys(f.Left)) }

// Related lists the slots that must be pinned together with s.
func (f *Findings) Related(s *precision.Slot) []*precision.Slot { return f.Flows.Related(s) }
