package trace

import (
	"cmp"
	"context"
	"slices"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/program/linktest"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/erltest"
)

// A subject is a compiled module to run.
type subject struct {
	program *erltest.Program
	view    *link.View
	module  *ir.Module
	prog    *vm.Program
}

func open(t testing.TB, program *erltest.Program, name string) subject {
	t.Helper()
	view, module := linktest.Open(t, program, name)
	return subject{program, view, module, vm.NewProgram(view)}
}

// compile makes the module m of body, which starts on line 2.
func compile(t testing.TB, body string) subject {
	t.Helper()
	return open(t, linktest.Snippet(t, body), "m")
}

func (s subject) main() *ir.Func { return s.module.Exports[ir.FuncName{Name: "main"}] }

// violations searches until each property and check of the module is broken, and tells the runs in the order of their lines.
func (s subject) violations(t *testing.T) (all []Violation) {
	t.Helper()
	const ample = 20_000_000
	entry := s.entry(t)
	searcher := explore.New(s.prog, entry, explore.Options{Checks: s.module.Checks})
	var found []*explore.Finding
	for len(found) < len(s.module.Properties)+len(s.module.Checks) && searcher.Spent() < ample && searcher.Advance() {
		found = append(found, searcher.Findings(false)...)
	}
	for _, f := range append(found, searcher.Findings(true)...) {
		v, ok := Tell(context.Background(), s.prog, entry, f)
		if !ok {
			t.Fatalf("the run that breaks %+v does not replay", f.Goal)
		}
		all = append(all, v)
	}
	slices.SortStableFunc(all, func(a, b Violation) int { return cmp.Compare(a.Pos.Line, b.Pos.Line) })
	return all
}
