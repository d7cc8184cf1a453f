package prooftest

import (
	"context"
	"testing"

	"rebar3_soter/analyzer/internal/program/linktest"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/internal/progen"
	"rebar3_soter/term"
)

// Generated is a subject from package progen.
type Generated struct {
	*Subject
	Program progen.Program
	Seed    uint64
}

// EachGenerated visits generated programs and returns their number: SOTER_SOAK, or
// else usual. SOTER_SEED is the seed of the first. A lone program is logged.
func EachGenerated(t *testing.T, usual int, visit func(Generated)) int {
	t.Helper()
	return EachOf(t, progen.New, usual, visit)
}

// EachOf is EachGenerated for the programs of one generator.
func EachOf(t *testing.T, generate func(seed uint64) progen.Program, usual int, visit func(Generated)) int {
	t.Helper()
	const batch = 100
	n, first := erltest.Number(t, "SOTER_SOAK", usual), erltest.Number(t, "SOTER_SEED", 0)
	for done := 0; done < n; done += batch {
		sources, programs := map[string]string{}, map[string]Generated{}
		for i := range min(batch, n-done) {
			seed := uint64(first + done + i)
			p := generate(seed)
			sources[p.Module], programs[p.Module] = p.Source, Generated{Program: p, Seed: seed}
		}
		program := erltest.Sources(t, sources)
		loader, err := linktest.Loader(program)
		if err != nil {
			t.Fatal(err)
		}
		// The programs share OTP's code, but each is a project of its own.
		var visited string
		loader.Host = func(ctx context.Context, question term.Term) (term.Term, error) {
			if atom, _ := question.(term.Atom); atom == "project_modules" {
				return term.List(term.Atom(visited)), nil
			}
			return program.Ask(ctx, question)
		}
		subjects, err := open(program, loader)
		if err != nil || len(subjects) != len(sources) {
			t.Fatalf("%d of %d programs have an entry: %v", len(subjects), len(sources), err)
		}
		for _, s := range subjects {
			g := programs[s.Module.Name]
			if g.Subject = s; n == 1 {
				t.Log(g.Program.Source)
			}
			visited = s.Module.Name
			visit(g)
		}
	}
	return n
}
