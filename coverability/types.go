package coverability

import "rebar3_soter/coverability/internal/petri"

// A question. `go doc` on each type of package petri gives its fields.
type (
	// Net is a Petri net with a set of initial markings.
	Net = petri.Net
	// Transition takes the tokens of Pre and then gives those of Post.
	Transition = petri.Transition
	// Arc is a number of Tokens on a Place.
	Arc = petri.Arc
	// Target is a set of alternatives. A marking covers it if it has at least the tokens of one.
	Target = petri.Target
)

// The limits of a net.
const (
	// MaxTokens bounds the tokens of one place in one list of arcs.
	MaxTokens = petri.MaxTokens
	// MaxSize bounds the number of places, and that of transitions.
	MaxSize = petri.MaxSize
)

// An answer.
type (
	// Verdict is the answer to a coverability question.
	Verdict = petri.Verdict
	// Result is a verdict with its evidence: a run, or a Proof.
	Result = petri.Result
	// Proof describes a set of markings that no run leaves and in which none covers the target.
	Proof = petri.Proof
	// Pairs says which places hold tokens at once.
	Pairs = petri.Pairs
	// Bound is a linear inequality on markings.
	Bound = petri.Bound
	// Trap is a set of places that together hold at least one token.
	Trap = petri.Trap
	// States lists what a part of the net can hold.
	States = petri.States
	// Folded is a proof about a smaller net.
	Folded = petri.Folded
	// Fold replaces a token on one place with tokens on others.
	Fold = petri.Fold
)

const (
	// Unknown means that a limit was reached first.
	Unknown = petri.Unknown
	// Safe means that no reachable marking covers the target.
	Safe = petri.Safe
	// Unsafe means that one does.
	Unsafe = petri.Unsafe
)

// Omega is greater than any number of tokens.
const Omega = petri.Omega

// A question for [Refute], and its answer.
type (
	// Controller is one process of a net that holds integer registers.
	Controller = petri.Controller
	// Move is what a transition does to the registers.
	Move = petri.Move
	// Form is a variable of a Move plus an offset.
	Form = petri.Form
	// Range is the integers from Lo to Hi.
	Range = petri.Range
	// Balance is a linear invariant of markings and registers.
	Balance = petri.Balance
)
