package petri

import "math"

// Verdict is the answer to a coverability question.
type Verdict int

const (
	// Unknown means that a limit was reached first.
	Unknown Verdict = iota
	// Safe means that no reachable marking covers the target.
	Safe
	// Unsafe means that one does.
	Unsafe
)

// String returns "unknown", "safe" or "unsafe".
func (v Verdict) String() string {
	switch v {
	case Safe:
		return "safe"
	case Unsafe:
		return "unsafe"
	}
	return "unknown"
}

// Result is a verdict with its evidence. Results of one Solver may share
// memory, so treat them as read-only.
type Result struct {
	Verdict Verdict
	// Method names what decided the question.
	Method string
	// Why says which limit made the verdict Unknown.
	Why string

	// Start is the initial marking from which Run covers the target, if Unsafe.
	Start []Arc
	// Run lists indexes into the net's Transitions. Unless it has thousands of
	// firings, none can be left out, alone or with those that depend on it.
	Run []int

	// Proof is the evidence for Safe.
	Proof *Proof
	// Invariant is set if the proof implies one linear inequality that excludes
	// the whole target without the help of traps.
	Invariant *Bound
}

// Proof describes a set of markings: those that meet the conditions of all its
// fields. The set holds the initial markings, no firing leaves it, and none of
// its markings covers the target. The parts may rely on each other: a transition
// that one part shows never to be enabled need not keep the others.
type Proof struct {
	// Empty lists places that hold no token.
	Empty []int
	// Pairs, if not nil, says which places hold tokens at once.
	Pairs *Pairs
	// Bounds are linear inequalities.
	Bounds []Bound
	// Uncovered lists markings that are not covered.
	Uncovered [][]Arc
	// States, if not nil, lists what a part of the net can hold.
	States *States
	// Folded, if not nil, is a proof about a smaller net. States is then nil.
	Folded *Folded
}

// Folded says that the image of a marking is at most a marking that Proof
// allows. In the image, each token on the place of a fold is replaced once.
type Folded struct {
	Folds []Fold
	Proof *Proof
}

// Fold replaces a token on Place with the tokens of Into, which may be none.
type Fold struct {
	Place int
	Into  []Arc
}

// Pairs is a symmetric relation on some of the places.
type Pairs struct {
	Places []int
	// Together has a row of bits for each of Places. If bit j%64 of
	// Together[i][j/64] is clear, Places[i] and Places[j] do not both hold a
	// token, or, if i is j, that place does not hold two.
	Together [][]uint64
}

// Bound says that the sum of each place's tokens times its weight is at most
// Limit.
type Bound struct {
	// Weights gives each weight, which is positive, as an Arc's Tokens.
	Weights []Arc
	Limit   int64
	// Traps show that part of the sum is always taken up.
	Traps []Trap
}

// Trap is a set of places that together hold at least one token. Weight is
// counted out of the weight of each of them, and once towards the sum.
type Trap struct {
	Places []int
	Weight int64
}

// Omega is greater than any number of tokens.
const Omega = math.MaxInt64

// States says that on Places a marking is at most one of Markings, in which
// Omega stands for any number of tokens. Each lists its places in order.
type States struct {
	Places   []int
	Markings [][]Arc
}
