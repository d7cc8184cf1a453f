package machine

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/internal/erltest"
)

// A subject is a compiled module to run.
type subject struct {
	program *erltest.Program
	view    *link.View
	module  *ir.Module
}

func open(t testing.TB, program *erltest.Program, name, userContracts string) subject {
	t.Helper()
	contracts, err := contract.Load([]byte(userContracts), "soter.yaml")
	if err != nil {
		t.Fatal(err)
	}
	view := link.NewLoader(program.Module).View(context.Background(), contracts)
	module := view.Module(name)
	if module == nil || len(module.Errors) > 0 {
		t.Fatalf("module %s: %v, %+v", name, view.Err(), module)
	}
	return subject{program, view, module}
}

// compile makes the module m of body, which starts on line 2.
func compile(t testing.TB, body string) subject {
	t.Helper()
	const header = `-module(m). -compile([export_all, nowarn_export_all]). -include("soter.hrl").`
	return open(t, erltest.Sources(t, map[string]string{"m": header + "\n" + strings.TrimLeft(body, "\n")}), "m", "")
}

func (s subject) main() *ir.Func {
	for _, f := range s.module.Funcs {
		if f.Name == "main" {
			return f
		}
	}
	return nil
}

func (s subject) goals() []Goal {
	var goals []Goal
	for _, property := range s.module.Properties {
		goals = append(goals, Goal{Property: property})
	}
	for _, check := range s.module.Checks {
		goals = append(goals, Goal{Check: check})
	}
	return goals
}

func (s subject) search(config Config, effort int) (*Searcher, []Violation) {
	searcher := NewSearcher(s.view, s.main(), config)
	return searcher, searcher.Search(context.Background(), s.goals(), nil, effort)
}

func traceText(v Violation) string {
	var b strings.Builder
	for _, step := range v.Trace {
		fmt.Fprintf(&b, "%s %d: %s\n", step.Process, step.Line, step.Text)
	}
	return b.String()
}
