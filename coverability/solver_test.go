package coverability_test

import (
	"context"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"rebar3_soter/coverability"
	"rebar3_soter/coverability/internal/nettest"
)

type (
	Arc        = coverability.Arc
	Net        = coverability.Net
	Target     = coverability.Target
	Transition = coverability.Transition
)

func newSolver(t testing.TB, net *Net) *coverability.Solver {
	t.Helper()
	solver, err := coverability.NewSolver(net)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func ask(t testing.TB, solver *coverability.Solver, target Target, options coverability.Options) coverability.Result {
	t.Helper()
	result, err := solver.Solve(t.Context(), target, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func solve(t testing.TB, net *Net, target Target) coverability.Result {
	t.Helper()
	return ask(t, newSolver(t, net), target, coverability.Options{})
}

// counter counts in binary, so that its last bit is 2^bits firings away.
func counter(bits int) (*Net, Target) {
	b := nettest.NewBuilder("carry0")
	for i := range bits {
		b.Rule("carry%d zero%[1]d -> one%[1]d carry0", i)
		b.Rule("carry%d one%[1]d -> zero%[1]d carry%d", i, i+1)
		b.Initial = append(b.Initial, b.Transitions[2*i].Pre[1])
	}
	return &b.Net, Target{b.Transitions[2*bits-1].Post[1:]}
}

func TestSolveAgreesWithReference(t *testing.T) {
	for seed := range uint64(4000) {
		net, target := nettest.Random(seed)
		want, _ := nettest.Reference(net, target)
		if got := solve(t, net, target); got.Verdict != want {
			t.Fatalf("seed %d: %v by %s, want %v", seed, got.Verdict, got.Method, want)
		}
	}
}

func TestWhatASolverLearnsChangesNoVerdict(t *testing.T) {
	for seed := range uint64(40) {
		net, targets := nettest.Actors(seed, 4, 10)
		solver := newSolver(t, net)
		for i, target := range targets {
			want := solve(t, net, target).Verdict
			if got := ask(t, solver, target, coverability.Options{}); got.Verdict != want || want == coverability.Unknown {
				t.Fatalf("seed %d, target %d: %v by %s, want %v", seed, i, got.Verdict, got.Method, want)
			}
		}
	}
}

func TestNoFiringCanBeLeftOut(t *testing.T) {
	for seed := range uint64(20) {
		net, targets := nettest.Actors(seed, 4, 10)
		for _, target := range targets {
			result := solve(t, net, target)
			for i := range result.Run {
				shorter := result
				shorter.Run = slices.Delete(slices.Clone(result.Run), i, i+1)
				if coverability.Check(t.Context(), net, target, shorter) == nil {
					t.Fatalf("seed %d: firing %d of %v is not needed", seed, i, result.Run)
				}
			}
		}
	}
}

func TestResultsDoNotDependOnScheduling(t *testing.T) {
	all := func(cores int) (results []coverability.Result) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		for _, family := range nettest.Families {
			net, safe, unsafe := family.Build(150)
			solver := newSolver(t, net)
			results = append(results, ask(t, solver, unsafe, coverability.Options{}), ask(t, solver, safe, coverability.Options{}))
		}
		net, target := counter(13)
		return append(results, solve(t, net, target))
	}
	if !reflect.DeepEqual(all(1), all(4)) {
		t.Error("one core and four give different results")
	}
}

func TestConcurrentCalls(t *testing.T) {
	net, safe, unsafe := nettest.Families[0].Build(10)
	solver := newSolver(t, net)
	var group sync.WaitGroup
	for i := range 8 {
		group.Add(1)
		go func() {
			defer group.Done()
			result, err := solver.Solve(t.Context(), []Target{safe, unsafe}[i%2], coverability.Options{})
			if want := []coverability.Verdict{coverability.Safe, coverability.Unsafe}[i%2]; err != nil || result.Verdict != want {
				t.Errorf("got %v, %v; want %v", result.Verdict, err, want)
			}
		}()
	}
	group.Wait()
}

func TestLimitsGiveUnknown(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	brief, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	net, target := counter(60)
	solver := newSolver(t, net)
	for _, c := range []struct {
		why     string
		ctx     context.Context
		options coverability.Options
	}{
		{"time limit", brief, coverability.Options{}},
		{"cancelled", cancelled, coverability.Options{}},
		{"effort limit", t.Context(), coverability.Options{Effort: 100_000}},
		{"memory limit", t.Context(), coverability.Options{Memory: 1 << 18}},
	} {
		result, err := solver.Solve(c.ctx, target, c.options)
		if err != nil || result.Verdict != coverability.Unknown || !strings.Contains(result.Why, c.why) {
			t.Errorf("%s: got %v (%s), %v", c.why, result.Verdict, result.Why, err)
		}
	}
	if got := ask(t, solver, Target{net.Transitions[4].Post}, coverability.Options{}); got.Verdict != coverability.Unsafe {
		t.Errorf("after the limits, an easy target is %v", got.Verdict)
	}
}

// A search that is cut off anywhere must not take that for having finished.
func TestLimitsNeverChangeAVerdict(t *testing.T) {
	for seed := range uint64(1500) {
		net, target := nettest.Random(seed)
		want, _ := nettest.Reference(net, target)
		for _, options := range []coverability.Options{{Effort: int64(1 + seed%300)}, {Memory: int64(1 + 7*seed)}} {
			if got := ask(t, newSolver(t, net), target, options).Verdict; got != want && got != coverability.Unknown {
				t.Fatalf("seed %d with %+v: %v, want %v", seed, options, got, want)
			}
		}
	}
}

func TestLargeNumbers(t *testing.T) {
	arc := func(place int, tokens int64) []Arc { return []Arc{{Place: place, Tokens: tokens}} }
	net := &Net{
		Places:      []string{"a", "b", "c"},
		Initial:     arc(0, 5),
		Transitions: []Transition{{Pre: arc(0, 1), Post: arc(1, 1e8)}, {Pre: arc(1, 1e8), Post: arc(2, 1)}},
	}
	for tokens, want := range map[int64]coverability.Verdict{5: coverability.Unsafe, 6: coverability.Safe} {
		if got := ask(t, newSolver(t, net), Target{arc(2, tokens)}, coverability.Options{Effort: 1e6}); got.Verdict != want {
			t.Errorf("c >= %d: %v (%s), want %v", tokens, got.Verdict, got.Why, want)
		}
	}
}

func TestEmptyQuestions(t *testing.T) {
	if got := solve(t, &Net{}, nil).Verdict; got != coverability.Safe {
		t.Errorf("no alternative: %v", got)
	}
	if got := solve(t, &Net{}, Target{nil}).Verdict; got != coverability.Unsafe {
		t.Errorf("an alternative that needs nothing: %v", got)
	}
}

func TestInvariantExplainsAProof(t *testing.T) {
	b := nettest.NewBuilder("lock main")
	b.Rule("main -> main idle")
	b.Rule("idle lock -> critical")
	b.Rule("critical -> idle lock")
	want := &coverability.Bound{Weights: b.Arcs("lock critical"), Limit: 1}
	if got := solve(t, &b.Net, b.AtLeast(2, "critical")).Invariant; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// Changing the net behind the solver's back makes its evidence wrong.
func TestFailedEvidenceIsAnError(t *testing.T) {
	net, target, _ := mutex()
	solver := newSolver(t, net)
	net.Initial[0].Tokens = 2
	result, err := solver.Solve(t.Context(), target, coverability.Options{})
	if result.Verdict != coverability.Unknown || err == nil || !strings.Contains(err.Error(), "internal error") {
		t.Errorf("got %v, %v", result.Verdict, err)
	}
}

func TestBadQuestionsAreRefused(t *testing.T) {
	one, most := []string{"a"}, Arc{Tokens: coverability.MaxTokens}
	for want, net := range map[string]*Net{
		"no net":                         nil,
		"transition 0: place 1":          {Places: one, Transitions: []Transition{{Post: []Arc{{Place: 1}}}}},
		`initial marking: -1 tokens`:     {Places: one, Initial: []Arc{{Tokens: -1}}},
		`2000000000 tokens on place "a"`: {Places: one, Initial: []Arc{most, most}},
		"unbounded places: place -1":     {Places: one, Unbounded: []int{-1}},
	} {
		if _, err := coverability.NewSolver(net); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	solver := newSolver(t, &Net{Places: one})
	if _, err := solver.Solve(t.Context(), Target{{{Place: 3}}}, coverability.Options{}); err == nil {
		t.Error("a target on no place was taken")
	}
	if _, err := solver.Solve(t.Context(), nil, coverability.Options{Effort: -1}); err == nil {
		t.Error("a negative effort was taken")
	}
}
