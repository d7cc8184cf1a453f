package petri

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// Range is the integers from Lo to Hi. A Lo of math.MinInt64 and a Hi of
// math.MaxInt64 are no bound. It is empty if Lo is greater than Hi.
type Range struct{ Lo, Hi int64 }

// Form is a variable of a Move plus Offset. With Variable -1 it is the constant
// Offset.
type Form struct {
	Variable int
	Offset   int64
}

// Move is what a transition does to the registers. If one of its ranges is
// empty the transition never fires, and the rest of the Move is not read.
type Move struct {
	// Variables has the registers of the control place that the transition
	// takes from, if any, narrowed by its guards. Any further ones are free.
	Variables []Range
	// Assign has one form for each register of the control place that the
	// transition gives to.
	Assign []Form
}

// Controller is one process of a net that holds integer registers. Its state is
// a token on one of the control places, with a value for each register of that
// place. Integers have no limit of size.
//
// A run counts only if the control places together never hold more than one
// token, and the registers are always within their ranges. So a firing that
// would assign a value out of range is not part of any run. If a control place
// is marked initially, its registers start with any values in their ranges.
//
// A transition may take at most one token from the control places and give at
// most one. They may start with at most one, and none may be Unbounded.
type Controller struct {
	// Registers has the control places as its keys. Each has its own registers,
	// possibly none, with ranges that always hold there.
	Registers map[int][]Range
	// Moves is by transition. One that has no Move leaves the registers of the
	// place that it gives to at any values in their ranges.
	Moves map[int]Move
}

// Balance is the linear invariant w·M - T <= Limit. M is the marking. T is the
// sum of each register of the marked control place times its coefficient, or 0
// if no control place is marked.
type Balance struct {
	// Weights is w, with each weight as an Arc's Tokens. No place is listed
	// twice, and only a control place may have a negative weight.
	Weights []Arc
	// Coefficients has, by control place, one number for each register. Those
	// of a place that is left out are 0.
	Coefficients map[int][]int64
	Limit        int64
}

// NoControl stands for a control place where the token is on none.
const NoControl = -1

// Empty reports whether r holds no integer.
func Empty(r Range) bool { return r.Lo > r.Hi }

// ValidateController reports the first fault in a question about a controller.
func ValidateController(c Controller, net *Net, target Target) error {
	if err := ValidateQuestion(net, target); err != nil {
		return err
	}
	if err := ValidatePlaces(net, slices.Sorted(maps.Keys(c.Registers))...); err != nil {
		return fmt.Errorf("control places: %w", err)
	}
	if err := validateStart(c, net); err != nil {
		return fmt.Errorf("initial marking: %w", err)
	}
	for _, t := range slices.Sorted(maps.Keys(c.Moves)) {
		if t < 0 || t >= len(net.Transitions) {
			return fmt.Errorf("moves: transition %d is not among the net's %d transitions", t, len(net.Transitions))
		}
	}
	for i, t := range net.Transitions {
		if err := validateMove(c, i, t); err != nil {
			return fmt.Errorf("transition %d: %w", i, err)
		}
	}
	return nil
}

// validateStart refuses a start from which runs would not count, since that
// would refute any target.
func validateStart(c Controller, net *Net) error {
	start, tokens := Among(c, net.Initial)
	if tokens > 1 {
		return fmt.Errorf("%d tokens on control places: want at most 1", tokens)
	}
	if slices.ContainsFunc(c.Registers[start], Empty) {
		return fmt.Errorf("a register of control place %q has an empty range", net.Places[start])
	}
	for _, p := range net.Unbounded {
		if _, control := c.Registers[p]; control {
			return fmt.Errorf("control place %q is unbounded", net.Places[p])
		}
	}
	return nil
}

func validateMove(c Controller, index int, t Transition) error {
	from, taken := Among(c, t.Pre)
	to, given := Among(c, t.Post)
	if taken > 1 || given > 1 {
		return errors.New("it takes or gives more than one token of the control places")
	}
	move, ok := c.Moves[index]
	if !ok || slices.ContainsFunc(move.Variables, Empty) {
		return nil
	}
	if have, want := len(move.Variables), len(c.Registers[from]); have < want {
		return fmt.Errorf("%d variables for the %d registers that it takes", have, want)
	}
	if have, want := len(move.Assign), len(c.Registers[to]); have != want {
		return fmt.Errorf("%d forms for the %d registers that it gives", have, want)
	}
	for _, f := range move.Assign {
		if f.Variable < -1 || f.Variable >= len(move.Variables) {
			return fmt.Errorf("variable %d is not among its %d variables", f.Variable, len(move.Variables))
		}
	}
	return nil
}

// Among returns how many tokens the arcs have on control places, and one such
// place or NoControl.
func Among(c Controller, arcs []Arc) (place int, tokens int64) {
	place = NoControl
	for _, a := range arcs {
		if _, control := c.Registers[a.Place]; control && a.Tokens > 0 {
			place, tokens = a.Place, tokens+a.Tokens
		}
	}
	return place, tokens
}
