package coverability

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomNet returns a small question, with the oddities that a Net allows:
// repeated places, zero tokens, empty lists and unbounded places.
func randomNet(seed uint64) (*Net, Target) {
	random := rand.New(rand.NewPCG(seed, 1))
	net := &Net{}
	for p := range 2 + random.IntN(7) {
		net.Places = append(net.Places, fmt.Sprint("p", p))
	}
	arcs := func(count int) (list []Arc) {
		for range count {
			list = append(list, Arc{random.IntN(len(net.Places)), []int64{1, 1, 1, 1, 1, 1, 1, 1, 2, 0}[random.IntN(10)]})
		}
		return list
	}
	for range 2 + random.IntN(10) {
		size := 1 + random.IntN(3)
		net.Transitions = append(net.Transitions, Transition{arcs(size), arcs(size - 1 + (random.IntN(8)+6)/7)})
	}
	net.Initial = arcs(1 + random.IntN(4))
	if random.IntN(4) == 0 {
		net.Unbounded = []int{random.IntN(len(net.Places))}
	}
	target := Target{arcs(2 + random.IntN(3))}
	if random.IntN(4) == 0 {
		target = append(target, arcs(1+random.IntN(4)))
	}
	return net, target
}

func dense(net *Net, arcs []Arc) []int64 {
	tokens := make([]int64, len(net.Places))
	for _, a := range arcs {
		tokens[a.Place] += a.Tokens
	}
	return tokens
}

func atMost(a, b []int64) bool {
	for p := range a {
		if a[p] > b[p] {
			return false
		}
	}
	return true
}

// reference is the textbook backward search.
func reference(net *Net, target Target) Verdict {
	initial := dense(net, net.Initial)
	for _, p := range net.Unbounded {
		initial[p] = 1 << 60
	}
	var basis, open [][]int64
	for _, arcs := range target {
		open = append(open, dense(net, arcs))
	}
	for ; len(open) > 0; open = open[1:] {
		m := open[0]
		if atMost(m, initial) {
			return Unsafe
		}
		if slices.ContainsFunc(basis, func(b []int64) bool { return atMost(b, m) }) {
			continue
		}
		basis = append(slices.DeleteFunc(basis, func(b []int64) bool { return atMost(m, b) }), m)
		for _, t := range net.Transitions {
			before := dense(net, t.Pre)
			for p, given := range dense(net, t.Post) {
				before[p] += max(0, m[p]-given)
			}
			open = append(open, before)
		}
	}
	return Safe
}

func solve(t testing.TB, net *Net, target Target) Result {
	t.Helper()
	solver, err := NewSolver(net)
	if err != nil {
		t.Fatal(err)
	}
	result, err := solver.Solve(t.Context(), target, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSolveAgreesWithReference(t *testing.T) {
	for seed := range uint64(4000) {
		net, target := randomNet(seed)
		if got, want := solve(t, net, target), reference(net, target); got.Verdict != want {
			t.Fatalf("seed %d: %v by %s, want %v", seed, got.Verdict, got.Method, want)
		}
	}
}
