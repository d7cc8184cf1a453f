package coverability

// The files check*.go are the checker, on which every verdict rests. They read
// the net as given, use integers only, and import none of the solving methods.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// Check verifies that the evidence of a result proves its verdict. An Unknown
// result has none, and fails.
func Check(ctx context.Context, net *Net, target Target, result Result) error {
	if err := net.validate(); err != nil {
		return err
	}
	if err := net.validateTarget(target); err != nil {
		return err
	}
	return checkEvidence(ctx, net, target, result)
}

func checkEvidence(ctx context.Context, net *Net, target Target, result Result) error {
	switch {
	case result.Verdict == Unsafe:
		return checkRun(net, target, result.Start, result.Run)
	case result.Verdict == Safe && result.Proof != nil:
		return checkProof(ctx, net, target, result.Proof)
	}
	return errors.New("there is no evidence")
}

var errOverflow = errors.New("a number overflows 64 bits")

func checkRun(net *Net, target Target, start []Arc, run []int) error {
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
		if !slices.ContainsFunc(tidy(arcs), func(a Arc) bool { return tokens[a.Place] < a.Tokens }) {
			return nil
		}
	}
	return errors.New("the run does not cover the target")
}

// startingTokens returns a marking by place, if it is an initial one.
func startingTokens(net *Net, start []Arc) ([]int64, error) {
	tokens := make([]int64, len(net.Places))
	for _, a := range start {
		if err := net.validatePlaces(a.Place); err != nil {
			return nil, err
		}
		if tokens[a.Place] += a.Tokens; a.Tokens < 0 || tokens[a.Place] < 0 {
			return nil, fmt.Errorf("the tokens that %q starts with are out of range", net.Places[a.Place])
		}
	}
	initial, free := tidy(net.Initial), placeSet(net, net.Unbounded)
	for p, n := range tokens {
		if least := initial.on(p); n < least || n > least && !free[p] {
			return nil, fmt.Errorf("place %q cannot start with %d tokens", net.Places[p], n)
		}
	}
	return tokens, nil
}

// marking lists places once each, in order, with tokens that are not zero.
type marking []Arc

// tidy returns the marking of valid arcs, which it does not change.
func tidy(arcs []Arc) marking {
	for i, a := range arcs {
		if a.Tokens == 0 || i > 0 && arcs[i-1].Place >= a.Place {
			return sumUp(slices.Clone(arcs))
		}
	}
	return arcs
}

// sumUp turns arcs into a marking in place.
func sumUp(arcs []Arc) marking {
	slices.SortFunc(arcs, func(a, b Arc) int { return cmp.Compare(a.Place, b.Place) })
	m := arcs[:0]
	for _, a := range arcs {
		if last := len(m) - 1; last >= 0 && m[last].Place == a.Place {
			m[last].Tokens += a.Tokens
		} else {
			m = append(m, a)
		}
	}
	return slices.DeleteFunc(m, func(a Arc) bool { return a.Tokens == 0 })
}

func (m marking) on(place int) int64 {
	if i, ok := slices.BinarySearchFunc(m, place, func(a Arc, p int) int { return cmp.Compare(a.Place, p) }); ok {
		return m[i].Tokens
	}
	return 0
}

func (m marking) covers(other marking) bool {
	return !slices.ContainsFunc(other, func(a Arc) bool { return m.on(a.Place) < a.Tokens })
}

func placeSet(net *Net, places []int) []bool {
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
