package explore

import (
	"path/filepath"
	"testing"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/program/linktest"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
)

const (
	ample  = 40_000_000 // effort that is spent only if a test fails
	modest = 400_000    // effort spent on a safe program
)

// A subject is a compiled module to run.
type subject struct {
	source *erltest.Program
	prog   *vm.Program
	module *ir.Module
}

// loaderOf returns a loader that the modules of one program can share.
func loaderOf(t testing.TB, source *erltest.Program) *link.Loader {
	t.Helper()
	loader, err := linktest.Loader(source)
	if err != nil {
		t.Fatal(err)
	}
	return loader
}

func open(t testing.TB, source *erltest.Program, loader *link.Loader, name, userContracts string) subject {
	t.Helper()
	view, module, err := linktest.View(loader, name, userContracts)
	if err != nil {
		t.Fatal(err)
	}
	return subject{source, vm.NewProgram(view), module}
}

// compile makes the module m of body, which starts on line 2.
func compile(t testing.TB, body string) subject {
	t.Helper()
	source := linktest.Snippet(t, body)
	return open(t, source, loaderOf(t, source), "m", "")
}

// corpus opens the programs of known truth whose names match the patterns.
func corpus(t testing.TB, patterns ...string) []subject {
	var subjects []subject
	for _, pattern := range patterns {
		files, _ := filepath.Glob("../../../testdata/" + pattern)
		if len(files) == 0 {
			t.Fatalf("no program matches %s", pattern)
		}
		for _, setting := range []string{"*.app", "*.config"} {
			more, _ := filepath.Glob(filepath.Join("../../../testdata", filepath.Dir(pattern), setting))
			files = append(files, more...)
		}
		source := erltest.Files(t, files...)
		loader := loaderOf(t, source)
		for _, name := range source.Names {
			subjects = append(subjects, open(t, source, loader, name, ""))
		}
	}
	return subjects
}

func (s subject) main() *ir.Func {
	for _, f := range s.module.Funcs {
		if f.Name == "main" {
			return f
		}
	}
	return nil
}

func (s subject) goals() []check.Goal {
	var goals []check.Goal
	for _, property := range s.module.Properties {
		goals = append(goals, check.Goal{Property: property})
	}
	for _, name := range s.module.Checks {
		goals = append(goals, check.Goal{Check: name})
	}
	return goals
}

// search goes on until the effort is spent, every run is tried or every goal is broken.
func (s subject) search(options Options, effort int) (*Searcher, []*Finding) {
	options.Checks = s.module.Checks
	searcher := New(s.prog, s.main(), options)
	for searcher.Spent() < effort && len(searcher.closed) < max(1, len(s.goals())) && searcher.Advance() {
	}
	return searcher, searcher.Findings(true)
}

// A verdict is what a search should come to.
type verdict string

const (
	broken    verdict = "broken"
	exhausted verdict = "exhausted" // every run is tried, and none breaks a goal
	undecided verdict = "undecided"
)

func (s subject) verdict(options Options, effort int) (verdict, Progress) {
	searcher, found := s.search(options, effort)
	if len(found) > 0 {
		return broken, searcher.Progress()
	}
	for _, goal := range s.goals() {
		if !searcher.Proves(goal) {
			return undecided, searcher.Progress()
		}
	}
	return exhausted, searcher.Progress()
}

type searchCase struct {
	name   string
	want   verdict
	source string
}

func checkVerdicts(t *testing.T, options Options, cases []searchCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			effort := modest
			if c.want != undecided {
				effort = ample
			}
			if got, progress := compile(t, c.source).verdict(options, effort); got != c.want {
				t.Errorf("%s, want %s: %+v", got, c.want, progress)
			}
		})
	}
}
