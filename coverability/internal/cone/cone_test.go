package cone

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rebar3_soter/coverability/internal/work"
)

const unknowns = 4

func randomSum(r *rand.Rand) Sum {
	sum := Sum{{r.IntN(unknowns), 1}, {r.IntN(unknowns), -1}}
	for range r.IntN(3) {
		sum = append(sum, Term{r.IntN(unknowns), r.Int64N(5) - 2})
	}
	return sum
}

func solves(p Point, signs []Signs, sums []Sum, goal Sum) bool {
	for x, allowed := range signs {
		if p[x] > 0 && allowed&Plus == 0 || p[x] < 0 && allowed&Minus == 0 {
			return false
		}
	}
	return p.Value(goal) < 0 && !slices.ContainsFunc(sums, func(s Sum) bool { return p.Value(s) > 0 })
}

// smallSolution tries every point with values from -2 to 2.
func smallSolution(signs []Signs, sums []Sum, goal Sum) Point {
	for n := range int64(5 * 5 * 5 * 5) {
		if p := (Point{n%5 - 2, n/5%5 - 2, n/25%5 - 2, n/125 - 2}); solves(p, signs, sums, goal) {
			return p
		}
	}
	return nil
}

func TestFindAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(3000) {
		r := rand.New(rand.NewPCG(seed, 0))
		system := New(work.NewMeter(math.MaxInt64, math.MaxInt64))
		var signs []Signs
		for x := range unknowns {
			signs = append(signs, min(Signs(r.IntN(6)), Free))
			system.Unknown(signs[x])
		}
		var required []Sum
		for i := range r.IntN(7) {
			required = append(required, randomSum(r))
			system.Require(required[i])
		}
		optional := [][]Sum{nil, {randomSum(r)}, {randomSum(r), randomSum(r)}}
		for _, sums := range optional {
			system.Optional(sums)
		}
		solver := system.Solver()
		for range 5 {
			goal, group := randomSum(r), r.IntN(len(optional))
			sums := slices.Concat(required, optional[group])
			if p := solver.Find(goal, Group(group)); p != nil && !solves(p, signs, sums, goal) {
				t.Fatalf("seed %d: %v is no solution", seed, p)
			} else if missed := smallSolution(signs, sums, goal); p == nil && missed != nil {
				t.Fatalf("seed %d: %v is missed", seed, missed)
			}
		}
	}
}
