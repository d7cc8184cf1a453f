package analyzer

import (
	"context"
	"time"

	"rebar3_soter/term"
)

// Program supplies modules on demand. It must be safe for concurrent use.
type Program interface {
	// Module returns the term that the plugin's soter_core makes of a module,
	// or {missing, Why} if there is no code for it. An error ends the entry.
	Module(ctx context.Context, name string) (term.Term, error)
}

// Host is what a Program may also be. It answers questions about the node that
// the program runs on, which docs/internals/protocol.md lists. One question always gets
// the same answer, and one that the host does not know gets the atom unknown.
type Host interface {
	Ask(ctx context.Context, question term.Term) (term.Term, error)
}

// Auto, as a depth, leaves the choice to refinement.
const Auto = -1

// Entry is an entry point and how to verify it.
type Entry struct {
	Module, Function string
	Arity            int

	// DataDepth, MessageDepth and ContextDepth are the paper's D, M and k, or Auto.
	DataDepth, MessageDepth, ContextDepth int
	// Timeout bounds the work on this entry. Zero is no bound.
	Timeout time.Duration
	// Checks names the built-in checks to run, beside those that the module asks for.
	Checks []string
	// Subject, for a derived entry, is the module that it exercises. The results
	// of checks are filed under it, and its -soter({check, _}) attributes apply.
	Subject string
	// VirtualClock lets time pass only when no process can move.
	VirtualClock bool
	// IgnoreTimeoutsFrom, unless it is zero, is the least duration of a time-out
	// or timer that never expires.
	IgnoreTimeoutsFrom time.Duration
	// Tests, if set, makes this an entry for all the tests of the module. It has no Function.
	Tests *Tests
}

// Tests says which tests of a module are run, and how.
type Tests struct {
	// Framework is eunit or ct.
	Framework string
	// Only lists the functions whose tests are wanted. If it is empty, all are.
	Only []string
	// Schedules is how many are sampled for each test. Zero is 1,000.
	Schedules int
	// Settings is a map of the framework's options, or nil. docs/internals/protocol.md lists them.
	Settings term.Term
}

// Options says what to verify.
type Options struct {
	Entries []Entry
	// Release is the major release of OTP that the program runs on. Zero is 25.
	Release int
	// Contracts is the content of the user's soter.yaml, and ContractsFile its
	// name in messages.
	Contracts     []byte
	ContractsFile string
	// Memory bounds the bytes that one entry may use. Zero is the default.
	Memory int64
	// Graph and Nets ask for result.Entry.Graph and result.Result.Net.
	Graph, Nets bool
	// OmitUnreached sets result.Entry.Unreached only for entries without a function.
	// Otherwise a module's properties are listed again for each of its entries.
	OmitUnreached bool
	// EveryFinding has the search go on after a check is violated, for as long as it
	// finds new violations. Otherwise it reports the first few. A caller that accepts
	// some violations must set it, or they may stand in the way of others.
	EveryFinding bool
	// Progress, if set, is told of each round of refinement as it ends. It may
	// be called concurrently.
	Progress func(entry, line string)
}
