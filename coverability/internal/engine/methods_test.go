package engine_test

import (
	"slices"
	"testing"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/engine"
	"rebar3_soter/coverability/internal/nettest"
	"rebar3_soter/coverability/internal/sparse"
)

func vector(net *coverability.Net, arcs []coverability.Arc) (v sparse.Vector) {
	for p, n := range nettest.Dense(net, arcs) {
		if n > 0 {
			v = append(v, sparse.Entry{At: int32(p), N: int32(n)})
		}
	}
	return v
}

// question returns a random question both as given and as the engine takes it,
// with the same numbers for the transitions.
func question(seed uint64) (*coverability.Net, coverability.Target, *engine.Net, []sparse.Vector) {
	net, target := nettest.Random(seed)
	b := engine.NewBuilder(len(net.Places), vector(net, net.Initial), 0)
	net.Unbounded = nil
	net.Transitions = slices.DeleteFunc(net.Transitions, func(t coverability.Transition) bool {
		return !b.Add(vector(net, t.Pre), vector(net, t.Post))
	})
	var markings []sparse.Vector
	for _, arcs := range target {
		markings = append(markings, vector(net, arcs))
	}
	engine.New(b.Net)
	return net, target, b.Net, markings
}

func TestEachMethodAgreesWithReference(t *testing.T) {
	const nets = 5000
	// The least number of nets that each method must show safe, and unsafe.
	least := map[string][2]int{
		"pairs": {1500, 0}, "counting": {1500, 0}, "equation": {1000, 0}, "traps": {5, 0},
		"backward": {2000, 1000}, "backward with facts": {2000, 1000}, "guided": {0, 1000},
		"wide": {1500, 1000}, "accelerated": {2000, 1000}, "guessing": {100, 0}, "folded": {1000, 200},
	}
	for name, method := range engine.Alone {
		decided := map[coverability.Verdict]int{}
		for seed := range uint64(nets) {
			net, target, inner, markings := question(seed)
			answer := method(inner, markings)
			if answer == nil {
				continue
			}
			got := result(net, answer)
			if want, _ := nettest.Reference(net, target); got.Verdict != want {
				t.Fatalf("%s, seed %d: %v, want %v", name, seed, got.Verdict, want)
			}
			if err := coverability.Check(t.Context(), net, target, got); err != nil {
				t.Fatalf("%s, seed %d: %v", name, seed, err)
			}
			decided[got.Verdict]++
		}
		if safe, unsafe := decided[coverability.Safe], decided[coverability.Unsafe]; safe < least[name][0] || unsafe < least[name][1] {
			t.Errorf("%s showed only %d safe and %d unsafe", name, safe, unsafe)
		}
	}
}

func TestFoldingDoesNotMoveEveryToken(t *testing.T) {
	on := func(place, tokens int32) sparse.Vector { return sparse.Vector{{At: place, N: tokens}} }
	b := engine.NewBuilder(4, on(0, sparse.Max), 3)
	for p := range int32(3) {
		b.Add(on(p, 1), on(p+1, 1))
	}
	if answer := engine.Alone["folded"](b.Net, []sparse.Vector{on(3, 1)}); answer == nil || len(answer.Run) != 3 {
		t.Errorf("got %+v, want a run of 3 firings", answer)
	}
}
