package coverability_test

import (
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/nettest"
)

func deepCopy[T any](t *testing.T, value T) (twin T) {
	t.Helper()
	text, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(text, &twin)
	}
	if err != nil {
		t.Fatal(err)
	}
	return twin
}

// mutex has the places lock, main, idle, critical and leaving, in that order,
// and a proof of each kind that critical never holds two tokens.
func mutex() (*Net, Target, map[string]*coverability.Proof) {
	b := nettest.NewBuilder("lock main")
	b.Rule("main -> main idle")
	b.Rule("idle lock -> critical")
	b.Rule("critical -> leaving")
	b.Rule("leaving -> idle lock")
	withIdle := func(name string) []Arc {
		arcs := append(b.Arcs(name+" main"), Arc{Place: 2, Tokens: coverability.Omega})
		slices.SortFunc(arcs, func(a, b Arc) int { return a.Place - b.Place })
		return arcs
	}
	var never [][]Arc
	for _, pair := range []string{"critical critical", "critical lock", "critical leaving", "lock lock", "lock leaving", "leaving leaving"} {
		never = append(never, b.Arcs(pair))
	}
	return &b.Net, b.AtLeast(2, "critical"), map[string]*coverability.Proof{
		"bound":     {Bounds: []coverability.Bound{{Weights: b.Arcs("lock critical leaving"), Limit: 1}}},
		"pairs":     {Pairs: &coverability.Pairs{Places: []int{0, 3, 4}, Together: [][]uint64{{0}, {0}, {0}}}},
		"uncovered": {Uncovered: never},
		"states": {States: &coverability.States{
			Places: []int{0, 1, 2, 3, 4}, Markings: [][]Arc{withIdle("lock"), withIdle("critical"), withIdle("leaving")},
		}},
		"folded": {Folded: &coverability.Folded{
			Folds: []coverability.Fold{{Place: 4, Into: b.Arcs("idle lock")}},
			Proof: &coverability.Proof{Bounds: []coverability.Bound{{Weights: b.Arcs("lock critical"), Limit: 1}}},
		}},
	}
}

func safeBy(proof *coverability.Proof) coverability.Result {
	return coverability.Result{Verdict: coverability.Safe, Proof: proof}
}

func TestCheckNamesTheFault(t *testing.T) {
	type proof = coverability.Proof
	trap := func(weight int64, places ...int) func(*proof) {
		return func(p *proof) { p.Bounds[0].Traps = []coverability.Trap{{Places: places, Weight: weight}} }
	}
	for _, c := range []struct {
		kind, want string
		corrupt    func(*proof)
	}{
		{"bound", "initial marking exceeds", func(p *proof) { p.Bounds[0].Limit = 0 }},
		{"bound", "does not exclude the target", func(p *proof) { p.Bounds[0].Limit = 2 }},
		{"bound", "raises the sum", func(p *proof) { p.Bounds[0].Weights = p.Bounds[0].Weights[:2] }},
		{"bound", "-1 tokens", func(p *proof) { p.Bounds[0].Weights[0].Tokens = -1 }},
		{"bound", "can start with tokens", func(p *proof) { p.Empty = []int{0} }},
		{"bound", "marks a place said to be empty", func(p *proof) { p.Empty = []int{3} }},
		{"bound", "trap starts empty", trap(1, 3)},
		{"bound", "can empty a trap", trap(1, 0)},
		{"bound", "weight of a trap", trap(2, 0, 3, 4)},
		{"pairs", "not a symmetric", func(p *proof) { p.Pairs.Together[0][0] = 2 }},
		{"pairs", "can complete a pair", func(p *proof) { p.Pairs.Together[0][0] = 1 }},
		{"pairs", "repeated", func(p *proof) { p.Pairs.Places[1] = 0 }},
		{"uncovered", "can cover a marking", func(p *proof) { p.Uncovered = p.Uncovered[:5] }},
		{"uncovered", "an initial marking covers", func(p *proof) { p.Uncovered[0] = nil }},
		{"states", "lack an initial", func(p *proof) { p.States.Markings = p.States.Markings[1:] }},
		{"states", "leads out", func(p *proof) { p.States.Markings = p.States.Markings[:2] }},
		{"states", "not in order", func(p *proof) { slices.Reverse(p.States.Markings[0]) }},
		{"folded", "raises the sum", func(p *proof) { p.Folded.Folds[0].Into = nil }},
		{"folded", "folded twice", func(p *proof) { p.Folded.Folds = slices.Repeat(p.Folded.Folds, 2) }},
		{"folded", "nested too deep", func(p *proof) { p.Folded.Proof = p }},
		{"folded", "overflows", func(p *proof) {
			p.Folded.Folds = []coverability.Fold{{Place: 3, Into: []Arc{{Tokens: coverability.MaxTokens}}}}
		}},
	} {
		net, target, proofs := mutex()
		if err := coverability.Check(t.Context(), net, target, safeBy(proofs[c.kind])); err != nil {
			t.Fatalf("the sound %s proof: %v", c.kind, err)
		}
		c.corrupt(proofs[c.kind])
		if err := coverability.Check(t.Context(), net, target, safeBy(proofs[c.kind])); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.kind, err, c.want)
		}
	}
}

func TestCheckKnowsUnboundedPlaces(t *testing.T) {
	net, target, proofs := mutex()
	net.Unbounded = []int{0}
	for kind, proof := range proofs {
		if coverability.Check(t.Context(), net, target, safeBy(proof)) == nil {
			t.Errorf("the %s proof holds with any number of locks", kind)
		}
	}
}

func TestCheckRejectsBadRuns(t *testing.T) {
	net, _, _ := mutex()
	target := Target{{{Place: 3, Tokens: 1}}}
	for want, result := range map[string]coverability.Result{
		"lacks tokens":       {Start: net.Initial, Run: []int{1}},
		"does not cover":     {Start: net.Initial, Run: []int{0, 1, 2}},
		"no transition 9":    {Start: net.Initial, Run: []int{9}},
		"cannot start with":  {Start: append(slices.Clone(net.Initial), target[0]...)},
		"are out of range":   {Start: []Arc{{Tokens: math.MaxInt64}, {Tokens: 2}}},
		"is not among the n": {Start: []Arc{{Place: -1}}},
	} {
		result.Verdict = coverability.Unsafe
		if err := coverability.Check(t.Context(), net, target, result); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if coverability.Check(t.Context(), net, target, coverability.Result{}) == nil {
		t.Error("Unknown passed as evidence")
	}
}

// numbers lists every integer that a value holds.
func numbers(v reflect.Value) (all []reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		return numbers(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			all = append(all, numbers(v.Field(i))...)
		}
	case reflect.Slice:
		for i := range v.Len() {
			all = append(all, numbers(v.Index(i))...)
		}
	case reflect.Int, reflect.Int64, reflect.Uint64:
		all = append(all, v)
	}
	return all
}

// nudge changes one of the integers in the values.
func nudge(random *rand.Rand, values ...any) {
	var all []reflect.Value
	for _, v := range values {
		all = append(all, numbers(reflect.ValueOf(v))...)
	}
	if n := all[random.IntN(len(all))]; n.CanUint() {
		n.SetUint(n.Uint() ^ 1<<random.IntN(8))
	} else {
		n.SetInt(n.Int() + []int64{-2, -1, 1, 2}[random.IntN(4)])
	}
}

// Evidence is corrupted together with its question, so that the verdict often
// becomes wrong. Whatever the checker accepts must be right.
func TestCheckAcceptsNoWrongVerdict(t *testing.T) {
	random, rejected := rand.New(rand.NewPCG(1, 1)), 0
	try := func(net *Net, target Target, result coverability.Result) {
		net, target, result = deepCopy(t, net), deepCopy(t, target), deepCopy(t, result)
		nudge(random, net, target)
		for range random.IntN(3) {
			nudge(random, net, result.Proof, result.Run, result.Start)
		}
		if coverability.Check(t.Context(), net, target, result) != nil {
			rejected++
		} else if want, _ := nettest.Reference(net, target); want != result.Verdict {
			t.Fatalf("%v was accepted for %+v and %v", result.Verdict, net, target)
		}
	}
	for seed := range uint64(20_000) {
		net, target := nettest.Random(seed / 4)
		try(net, target, solve(t, net, target))
	}
	net, target, proofs := mutex()
	for _, kind := range slices.Sorted(maps.Keys(proofs)) {
		for range 3000 {
			try(net, target, safeBy(proofs[kind]))
		}
	}
	if rejected < 15_000 {
		t.Errorf("only %d corruptions were rejected", rejected)
	}
}
