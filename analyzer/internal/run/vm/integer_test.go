package vm

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/term"
)

// The range that an operation gives must have its result for any operands of theirs.
func TestRangesCoverTheirOperations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	number := func() *big.Int {
		return new(big.Int).Lsh(big.NewInt(rng.Int64N(41)-20), uint([]int{0, 0, 0, 30, 57, 60, 70}[rng.IntN(7)]))
	}
	for range 20_000 {
		x, y := number(), number()
		a, b := between(x, number()), between(y, number())
		apply := func(name string) (term.Term, error) {
			return builtin.Lookup(ir.MFA{Module: "erlang", Name: name, Arity: 2})([]term.Term{term.FromBig(x), term.FromBig(y)})
		}
		for _, name := range []string{"+", "-", "*", "div", "rem", "min", "max", "band", "bor", "bxor", "bsl", "bsr"} {
			if r, ok := arithmetic(name, a, b); ok {
				value, err := apply(name)
				if exact, _ := rangeOf(value); err != nil || !exact.within(r.low, r.high) {
					t.Fatalf("%v %s %v is %v (%v), outside of %d to %d", x, name, y, value, err, r.low, r.high)
				}
			}
		}
		for _, name := range comparisons {
			value, _ := apply(name)
			if holds, fails := outcomes(name, a, b); value == term.Term(term.True) && !holds || value == term.Term(term.False) && !fails {
				t.Fatalf("%v %s %v is %v, which the ranges rule out", x, name, y, value)
			}
		}
	}
}
