package analyzer_test

import (
	"context"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"rebar3_soter/analyzer"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/verify"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/coverability"
	"rebar3_soter/internal/erltest"
)

// briefly limits the work on a program for which no verdict is expected.
const briefly = 100 * time.Millisecond

func corpus(t *testing.T) []prooftest.Known {
	t.Helper()
	all, err := prooftest.Corpus()
	if err != nil || len(all) < 100 {
		t.Fatalf("%d programs, %v", len(all), err)
	}
	return all
}

func known(t *testing.T, module string) prooftest.Known {
	t.Helper()
	all := corpus(t)
	i := slices.IndexFunc(all, func(k prooftest.Known) bool { return k.Module.Name == module })
	if i < 0 {
		t.Fatalf("there is no program %s", module)
	}
	return all[i]
}

func TestKnownVerdicts(t *testing.T) {
	t.Parallel()
	for _, k := range corpus(t) {
		t.Run(k.Module.Name, func(t *testing.T) {
			entry, right := mainOf(k.Module.Name), result.Proved
			if k.Broken {
				right = result.Violated
			}
			if k.Excused {
				entry.Timeout = briefly
			}
			got := verifyOne(t, k.Program, entry)
			if len(got.Results) < max(1, len(k.Stated())) {
				t.Errorf("%s: %d results for %d goals", k.Path, len(got.Results), len(k.Stated()))
			}
			for _, r := range got.Results {
				if r.Verdict != right && (r.Verdict != result.Unproven || !k.Excused) {
					t.Errorf("%s:%d: %s is %s, want %s: %s\n%s", k.Path, r.Line, r.Property, r.Verdict, right, r.Reason, story(r.Trace))
				}
				checkEvidence(t, r)
			}
		})
	}
}

// checkEvidence checks what comes with each verdict. Traces never point into a model.
func checkEvidence(t *testing.T, r result.Result) {
	t.Helper()
	switch {
	case r.Verdict == result.Violated && len(r.Trace) == 0:
		t.Errorf("%s is violated without a trace", r.Property)
	case r.Verdict == result.Unproven && r.Reason == "":
		t.Errorf("%s is unproven without a reason", r.Property)
	case r.Verdict == result.Proved && (len(r.Trace) > 0 || r.Reason != "" || len(r.Abstraction) == 0):
		t.Errorf("%s is proved with %+v", r.Property, r)
	}
	for _, step := range r.Trace {
		if inModel, _ := filepath.Match("soter_*.erl", filepath.Base(step.File)); inModel || step.Text == "" {
			t.Errorf("%s has the step %+v", r.Property, step)
		}
	}
}

// TestNoPrecisionProvesABug asks the prover alone, as Verify stops at the first real run.
func TestNoPrecisionProvesABug(t *testing.T) {
	t.Parallel()
	const tries = 2
	for _, k := range corpus(t) {
		if !k.Broken || slices.ContainsFunc(k.Module.Checks, func(name string) bool { return !slices.Contains(prooftest.Checks, name) }) {
			continue
		}
		t.Run(k.Module.Name, func(t *testing.T) {
			counts := tally{}
			built, err := k.Model(prooftest.Unsplit().Map, soakFlowEffort)
			if built != nil {
				err = breaksAll(k.Subject, built, k.Stated(), counts)
			}
			if err != nil {
				t.Fatalf("%s: %v\nwith %s", k.Path, err, prooftest.Unsplit())
			}
			for seed := range uint64(erltest.Number(t, "SOTER_TRIES", tries)) {
				if err := neverProved(k.Subject, k.Stated(), rand.New(rand.NewPCG(seed, 2)), counts); err != nil {
					t.Fatalf("%s: %v", k.Path, err)
				}
			}
			if counts[brokenInModel] == 0 {
				t.Errorf("%s: no model gave an answer:\n%s", k.Path, counts)
			}
		})
	}
}

// TestNoLimitProvesABug stops the prover at a limit of memory, early and late in its work.
func TestNoLimitProvesABug(t *testing.T) {
	t.Parallel()
	stopped := 0
	for i, k := range corpus(t) {
		if !k.Broken {
			continue
		}
		ctx, stop := context.WithCancel(t.Context())
		rounds, limited := 0, false
		report, err := verify.Prove(ctx, verify.Task{
			Program: k.View, Entry: k.Entry, Precision: prooftest.Coarsest().Map, Checks: k.Module.Checks, Memory: 1 << (i % 3 * 9),
			Round: func(line string) {
				if rounds, limited = rounds+1, limited || strings.Contains(line, flow.ErrMemory.Error()); rounds == 4 {
					stop()
				}
			},
		})
		if stop(); err != nil {
			t.Fatalf("%s: %v", k.Path, err)
		}
		for _, f := range report.Findings {
			if f.Verdict == result.Proved {
				t.Errorf("%s: %s is proved", k.Path, prooftest.Name(f.Goal))
			}
		}
		if limited {
			stopped++
		}
	}
	if stopped < 20 {
		t.Errorf("the limit stopped only %d analyses", stopped)
	}
}

func TestModulesApartProveNoBug(t *testing.T) {
	for _, c := range []struct{ main, lib string }{
		{`main() -> lib:f(0).`, `f(X) -> ?soter_assert(X > 0).`},
		{`main() -> ?soter_assert(lib:f() =:= a).`, `f() -> b.`},
		{`main() -> try lib:f() catch thrown -> ?soter_error(caught) end.`, `f() -> throw(thrown).`},
		{`main() -> lib:f(), receive late -> ?soter_error(late) end.`, `f() -> self() ! late.`},
		{`main() -> self() ! early, lib:f().`, `f() -> receive early -> ?soter_error(early) end.`},
		{`main() -> self() ! a, self() ! b, lib:f().`, `-uncoverable("box > 1"). f() -> ?label_mail(box).`},
		{`main() -> spawn(fun() -> lib:f() end), lib:f().`, `-soter({at_most, 1, f/0}). f() -> receive never -> ok end.`},
		{`main() -> lib:f(fun() -> ?soter_error(called) end).`, `f(Fun) -> Fun().`},
		{`main() -> put(key, a), lib:f(), ?soter_assert(get(key) =:= a).`, `f() -> put(key, b).`},
		{`main() -> lib:f(), ?soter_assert(get(key) =:= undefined).`, `f() -> put(key, b).`},
		{`main() -> put(key, a), lib:f().`, `f() -> ?soter_assert(get(key) =:= undefined).`},
		{`main() -> register(me, self()), lib:f().`, `f() -> ?soter_assert(whereis(me) =/= self()).`},
		{`main() -> ets:new(tab, [named_table]), lib:f(), ?soter_assert(ets:lookup(tab, k) =:= []).`, `f() -> ets:insert(tab, {k, 1}).`},
	} {
		subjects, err := prooftest.Open(modules(t, "m", c.main, "lib", c.lib))
		if err != nil {
			t.Fatal(err)
		}
		s, setting := subjects[0], prooftest.Coarsest()
		setting.Monovariant, setting.Modular = true, true
		goal := model.Goal{Property: slices.Concat(s.Module.Properties, s.View.Module("lib").Properties)[0]}
		built, err := s.Model(setting.Map, soakFlowEffort)
		if err != nil || built == nil || len(s.Violations(nil, []model.Goal{goal}, soakSearchEffort)) == 0 {
			t.Fatalf("%s has no model or no real run: %v", c, err)
		}
		if err := breaksAll(s, built, []model.Goal{goal}, tally{}); err != nil {
			t.Errorf("%s: %v", c, err)
		}
	}
}

// TestThePapersTable asks the prover alone, with no limit of time. Where the paper has no
// proof, the model must have a run that breaks the property.
func TestThePapersTable(t *testing.T) {
	t.Parallel()
	for _, row := range prooftest.Table {
		k := known(t, row.Module)
		built, err := k.Model(prooftest.Depths(row.Data, row.Message, 0).Map, 0)
		if built == nil || len(k.Stated()) == 0 {
			t.Fatalf("%s has no model or no property: %v", row.Module, err)
		}
		want := map[bool]coverability.Verdict{true: coverability.Safe, false: coverability.Unsafe}[row.Proved]
		for _, goal := range k.Stated() {
			if got, err := built.Ask(goal); got != want || err != nil {
				t.Errorf("%s at D=%d, M=%d: %s is %v, %v", row.Module, row.Data, row.Message, prooftest.Name(goal), got, err)
			}
		}
	}
}

func TestFixedDepthsAreNotRefined(t *testing.T) {
	got := verifyOne(t, modules(t, "m", hard), atDepths(mainOf("m"), 0, 2, 0))
	if expect(t, got, "unproven"); len(got.Rounds) != 1 {
		t.Errorf("the rounds are %q", got.Rounds)
	}
}

func TestTwinsAtFixedDepths(t *testing.T) {
	t.Parallel()
	for _, row := range prooftest.Table {
		twin := known(t, row.Module+"_bug")
		for _, depths := range [][3]int{{0, 0, 0}, {0, 2, 0}, {1, 3, 0}, {1, 3, 1}, {2, 4, 2}} {
			got := verifyOne(t, twin.Program, atDepths(mainOf(twin.Module.Name), depths[0], depths[1], depths[2]))
			if !allAre(got, result.Violated) {
				t.Errorf("%s at %v: %s", twin.Path, depths, verdicts(got))
			}
		}
	}
}

// TestDeterminism runs entries side by side, in two orders.
func TestDeterminism(t *testing.T) {
	t.Parallel()
	groups := map[analyzer.Program][]analyzer.Entry{}
	for i, k := range corpus(t) {
		if !k.Excused && i%3 == 0 {
			groups[k.Program] = append(groups[k.Program], mainOf(k.Module.Name))
		}
	}
	for program, entries := range groups {
		first := verifyAll(t, program, analyzer.Options{Entries: entries, Nets: true, Graph: true})
		slices.Reverse(entries)
		second := verifyAll(t, program, analyzer.Options{Entries: entries, Nets: true, Graph: true})
		slices.Reverse(second)
		for i := range first {
			if a, b := untimed(first[i]), untimed(second[i]); !reflect.DeepEqual(a, b) {
				t.Errorf("%s differs between runs:\n%.2000v\n%.2000v", a.Entry, a, b)
			}
		}
	}
}

func untimed(e result.Entry) result.Entry {
	e.Phases = result.Phases{}
	for i := range e.Results {
		e.Results[i].Seconds = 0
	}
	return e
}
