// Package check is the checker, on which every verdict rests. It reads the net as
// given, uses integers only, and imports none of the solving methods.
package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// Evidence verifies the evidence of a result for a valid net and target.
func Evidence(ctx context.Context, net *petri.Net, target petri.Target, result petri.Result) error {
	switch {
	case result.Verdict == petri.Unsafe:
		return checkRun(net, target, result.Start, result.Run)
	case result.Verdict == petri.Safe && result.Proof != nil:
		return checkProof(ctx, net, target, result.Proof)
	}
	return errors.New("there is no evidence")
}

var errOverflow = errors.New("a number overflows 64 bits")

func checkRun(net *petri.Net, target petri.Target, start []petri.Arc, run []int) error {
	tokens, err := startingTokens(net, start)
	if err != nil {
		return err
	}
	for step, t := range run {
		if t < 0 || t >= len(net.Transitions) {
			return fmt.Errorf("step %d: there is no transition %d", step+1, t)
		}
		for _, a := range net.Transitions[t].Pre {
			if tokens[a.Place] -= a.Tokens; tokens[a.Place] < 0 {
				return fmt.Errorf("step %d: transition %d lacks tokens on %q", step+1, t, net.Places[a.Place])
			}
		}
		for _, a := range net.Transitions[t].Post {
			if tokens[a.Place] += a.Tokens; tokens[a.Place] < 0 {
				return errOverflow
			}
		}
	}
	for _, arcs := range target {
		if !slices.ContainsFunc(petri.Tidy(arcs), func(a petri.Arc) bool { return tokens[a.Place] < a.Tokens }) {
			return nil
		}
	}
	return errors.New("the run does not cover the target")
}

// startingTokens returns a marking by place, if it is an initial one.
func startingTokens(net *petri.Net, start []petri.Arc) ([]int64, error) {
	tokens := make([]int64, len(net.Places))
	for _, a := range start {
		if err := petri.ValidatePlaces(net, a.Place); err != nil {
			return nil, err
		}
		if tokens[a.Place] += a.Tokens; a.Tokens < 0 || tokens[a.Place] < 0 {
			return nil, fmt.Errorf("the tokens that %q starts with are out of range", net.Places[a.Place])
		}
	}
	initial, free := petri.Tidy(net.Initial), placeSet(net, net.Unbounded)
	for p, n := range tokens {
		if least := initial.On(p); n < least || n > least && !free[p] {
			return nil, fmt.Errorf("place %q cannot start with %d tokens", net.Places[p], n)
		}
	}
	return tokens, nil
}

func placeSet(net *petri.Net, places []int) []bool {
	set := make([]bool, len(net.Places))
	for _, p := range places {
		set[p] = true
	}
	return set
}

// addProduct returns sum + a*b for numbers that are not negative, or
// math.MaxInt64 if that is less. Callers take that value for an overflow.
func addProduct(sum, a, b int64) int64 {
	high, low := bits.Mul64(uint64(a), uint64(b))
	if high != 0 || low > uint64(math.MaxInt64-sum) {
		return math.MaxInt64
	}
	return sum + int64(low)
}
