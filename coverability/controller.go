package coverability

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"rebar3_soter/coverability/internal/work"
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

// noControl stands for a control place where the token is on none.
const noControl = -1

// Refute tries to show that no run of a net with a controller covers the
// target. It proves what a net alone cannot, such as that no worker is left
// when a count of outstanding workers has reached zero.
//
// The question splits into cases: one for each alternative of the target and
// each position of the control token, which may be absent. A case that no
// balance so far excludes becomes a linear program, whose unknowns are the
// weights and coefficients of a new one. Refute gives up at the first case that
// has no solution. Its search reads a bound beyond ±2^20 as a weaker one or as
// none, and an offset beyond that as any value.
//
// A transition that drops a register of no bound must keep the balance too,
// which limits the sign of its coefficient. So a controller that may end while
// it counts should move to a control place that keeps the count. Set
// Options.Effort: a large net that resists simplification is slow to decide.
//
// If refuted is true, the balances have passed CheckBalances; there may be
// none. False says nothing about the target. It is also the answer, with no
// error, at a limit or the end of the context. An error means bad input. The
// same input gives the same balances.
func Refute(ctx context.Context, net *Net, c Controller, target Target, opts Options) (balances []Balance, refuted bool, err error) {
	if err := c.validate(net, target); err != nil {
		return nil, false, err
	}
	if opts.Memory < 0 || opts.Effort < 0 {
		return nil, false, fmt.Errorf("memory and effort cannot be negative: %+v", opts)
	}
	found := false
	ended := runWithin(ctx, opts, func(meter *work.Meter) {
		balances, found = searchBalances(net, c, target, meter)
	})
	if !ended || !found || verifyBalances(ctx, net, c, target, balances) != nil {
		return nil, false, nil
	}
	return balances, true, nil
}

// runWithin reports whether a search came to its end within the limits.
func runWithin(ctx context.Context, opts Options, search func(*work.Meter)) bool {
	const turn = 1 << 16 // the steps between two looks at the context
	steps, memory := int64(math.MaxInt64), int64(DefaultMemory)
	if opts.Effort > 0 && opts.Effort < steps/stepsPerEffort {
		steps = stepsPerEffort * opts.Effort
	}
	if opts.Memory > 0 {
		memory = opts.Memory
	}
	task := work.Start(memory, search)
	defer task.Stop()
	for ; steps > 0 && !task.Done() && ctx.Err() == nil; steps -= turn {
		task.Turn(min(steps, turn))
	}
	return task.Done() && !task.OutOfMemory()
}

func (r Range) empty() bool { return r.Lo > r.Hi }

// validate reports the first fault in a question about a controller.
func (c Controller) validate(net *Net, target Target) error {
	if err := net.validate(); err != nil {
		return err
	}
	if err := net.validateTarget(target); err != nil {
		return err
	}
	if err := net.validatePlaces(slices.Sorted(maps.Keys(c.Registers))...); err != nil {
		return fmt.Errorf("control places: %w", err)
	}
	if err := c.validateStart(net); err != nil {
		return fmt.Errorf("initial marking: %w", err)
	}
	for _, t := range slices.Sorted(maps.Keys(c.Moves)) {
		if t < 0 || t >= len(net.Transitions) {
			return fmt.Errorf("moves: transition %d is not among the net's %d transitions", t, len(net.Transitions))
		}
	}
	for i, t := range net.Transitions {
		if err := c.validateMove(i, t); err != nil {
			return fmt.Errorf("transition %d: %w", i, err)
		}
	}
	return nil
}

// validateStart refuses a start from which runs would not count, since that
// would refute any target.
func (c Controller) validateStart(net *Net) error {
	start, tokens := c.among(net.Initial)
	if tokens > 1 {
		return fmt.Errorf("%d tokens on control places: want at most 1", tokens)
	}
	if slices.ContainsFunc(c.Registers[start], Range.empty) {
		return fmt.Errorf("a register of control place %q has an empty range", net.Places[start])
	}
	for _, p := range net.Unbounded {
		if _, control := c.Registers[p]; control {
			return fmt.Errorf("control place %q is unbounded", net.Places[p])
		}
	}
	return nil
}

func (c Controller) validateMove(index int, t Transition) error {
	from, taken := c.among(t.Pre)
	to, given := c.among(t.Post)
	if taken > 1 || given > 1 {
		return errors.New("it takes or gives more than one token of the control places")
	}
	move, ok := c.Moves[index]
	if !ok || slices.ContainsFunc(move.Variables, Range.empty) {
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

// among returns how many tokens the arcs have on control places, and one such
// place or noControl.
func (c Controller) among(arcs []Arc) (place int, tokens int64) {
	place = noControl
	for _, a := range arcs {
		if _, control := c.Registers[a.Place]; control && a.Tokens > 0 {
			place, tokens = a.Place, tokens+a.Tokens
		}
	}
	return place, tokens
}
