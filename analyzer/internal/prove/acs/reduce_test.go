package acs

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/coverability"
)

// randomNet is mostly chains of single tokens, which the reduction can work on.
// Each rule has an edge of its own, and the map leads back from that.
func randomNet(seed uint64) (*net, map[*model.Edge]rule) {
	rng := rand.New(rand.NewPCG(seed, 0))
	n, originals := &net{size: 4 + rng.IntN(10)}, map[*model.Edge]rule{}
	places := func(counts ...int) []int {
		all := make([]int, counts[rng.IntN(len(counts))])
		for i := range all {
			all[i] = rng.IntN(n.size)
		}
		slices.Sort(all)
		return all
	}
	for range n.size + rng.IntN(n.size) {
		r := rule{pre: places(1, 1, 1, 1, 1, 2, 2, 3), post: places(0, 1, 1, 1, 2, 2), trail: &trail{edge: new(model.Edge)}}
		if rng.IntN(30) == 0 {
			r.pre = nil
		} else if rng.IntN(6) == 0 {
			r = *r.with(r.pre[:1], r.pre[:1])
		}
		n.rules, originals[r.trail.edge] = append(n.rules, &r), r
	}
	n.initial = places(1, 2, 3)
	for range 1 + rng.IntN(2) {
		n.target = append(n.target, places(1, 1, 2, 3))
	}
	return n, originals
}

func solveNet(t *testing.T, n *net) (*Question, coverability.Result) {
	t.Helper()
	q := new(Question)
	q.export(n)
	solver, err := coverability.NewSolver(q.Net)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := solver.Solve(t.Context(), q.Target, coverability.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return q, answer
}

func reducedNet(seed uint64) (*net, map[*model.Edge]rule) {
	n, originals := randomNet(seed)
	n.slice()
	n.reduce(true)
	return n, originals
}

func TestReductionKeepsCoverability(t *testing.T) {
	t.Parallel()
	const nets = 4000
	safe, before, after := 0, 0, 0
	for seed := range uint64(nets) {
		whole, _ := randomNet(seed)
		reduced, originals := reducedNet(seed)
		_, want := solveNet(t, whole)
		q, got := solveNet(t, reduced)
		if got.Verdict != want.Verdict {
			t.Fatalf("seed %d: the net is %v, and %v once it is reduced", seed, want.Verdict, got.Verdict)
		}
		if edges, _ := q.Run(got.Run); len(edges) < len(got.Run) || slices.ContainsFunc(edges, func(e *model.Edge) bool { return originals[e].trail == nil }) {
			t.Fatalf("seed %d: the run %v does not lead back to edges", seed, got.Run)
		}
		if before, after = before+len(whole.rules), after+len(reduced.rules); want.Verdict == coverability.Safe {
			safe++
		}
	}
	if safe < nets/5 || safe > nets*4/5 || after > before*2/3 {
		t.Errorf("%d of %d nets are safe, and %d rules became %d", safe, nets, before, after)
	}
}

func TestReductionIsDeterministic(t *testing.T) {
	for seed := range uint64(500) {
		var exported [2]Question
		for i := range exported {
			n, _ := reducedNet(seed)
			exported[i].export(n)
		}
		if !reflect.DeepEqual(exported[0].Net, exported[1].Net) {
			t.Fatalf("seed %d gives two nets", seed)
		}
	}
}

func TestSaturationIsAnUnboundedSupply(t *testing.T) {
	for seed := range uint64(1500) {
		supplied, _ := randomNet(seed)
		supplied.rules = append(supplied.rules, &rule{post: []int{0, 1}, trail: new(trail)})
		saturated, _ := randomNet(seed)
		saturated.saturate(func(p int) bool { return p < 2 })
		_, want := solveNet(t, supplied)
		if _, got := solveNet(t, saturated); got.Verdict != want.Verdict {
			t.Fatalf("seed %d: %v with a supply, and %v when saturated", seed, want.Verdict, got.Verdict)
		}
	}
}
