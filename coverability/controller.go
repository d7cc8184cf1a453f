package coverability

import (
	"context"
	"fmt"
	"math"

	"rebar3_soter/coverability/internal/balance"
	"rebar3_soter/coverability/internal/check"
	"rebar3_soter/coverability/internal/petri"
	"rebar3_soter/coverability/internal/work"
)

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
	if err := petri.ValidateController(c, net, target); err != nil {
		return nil, false, err
	}
	if opts.Memory < 0 || opts.Effort < 0 {
		return nil, false, fmt.Errorf("memory and effort cannot be negative: %+v", opts)
	}
	found := false
	ended := runWithin(ctx, opts, func(meter *work.Meter) {
		balances, found = balance.Search(net, c, target, meter)
	})
	if !ended || !found || check.Balances(ctx, net, c, target, balances) != nil {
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

// CheckBalances verifies, in integers of any size, that the balances show that
// no run of a net with a controller covers the target. Beyond the validation of
// the input it shares no code with the search of Refute.
//
// It first finds the places that may be marked: those of the start, and those
// given to by a transition that takes only from such places and has values for
// its variables. No other transition fires in a run. Then it asks three things.
//
//   - Each balance holds at the start, for all values of the registers, and has
//     no weight on an unbounded place.
//   - No firing raises w·M - T, for any values of its variables. T before is
//     that of the place taken from, and T after that of the place given to. If
//     the transition only gives, T was 0, or there would now be two control
//     tokens. If it does neither, T stays. So by induction each balance holds
//     throughout every run that counts.
//   - For each alternative of the target and each position of the control token
//     that agrees with it, the least value of w·M - T exceeds the limit of some
//     balance. The position fixes M on the control places, and the other
//     weights are not negative, so the least is at the alternative's own tokens.
//
// Each is the extreme of a linear function over a box, which is found one
// variable at a time.
func CheckBalances(net *Net, c Controller, target Target, balances []Balance) error {
	if err := petri.ValidateController(c, net, target); err != nil {
		return err
	}
	return check.Balances(context.Background(), net, c, target, balances)
}
