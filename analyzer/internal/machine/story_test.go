package machine

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/internal/erltest"
)

var update = flag.Bool("update", false, "rewrite the expected traces")

// entry is main or else the derived entry.
func (s subject) entry(t *testing.T) *ir.Func {
	if f := s.main(); f != nil {
		return f
	}
	derived, err := s.program.Derive(s.module.Name)
	if derived == nil {
		t.Fatalf("no entry: %v", err)
	}
	return s.view.Module(derived.Module).Exports[ir.FuncName{Name: derived.Function}]
}

// Each program in testdata/traces has its traces beside it.
func TestTraces(t *testing.T) {
	files, _ := filepath.Glob("testdata/traces/*.erl")
	if len(files) == 0 {
		t.Fatal("no programs")
	}
	for _, file := range files {
		program := erltest.Files(t, file)
		s := open(t, program, program.Names[0], "")
		var got strings.Builder
		for _, v := range NewSearcher(s.view, s.entry(t), Config{}).Search(context.Background(), s.goals(), nil, ample) {
			fmt.Fprintf(&got, "%s:%d: %s\n", v.Pos.File, v.Pos.Line, v.Text)
			for _, step := range v.Trace {
				fmt.Fprintf(&got, "  %-12s %s:%-3d %-8s %-12s %s\n", step.Process, step.File, step.Line, step.Action, step.Peer, step.Text)
			}
		}
		expected := strings.TrimSuffix(file, ".erl") + ".txt"
		if *update {
			if err := os.WriteFile(expected, []byte(got.String()), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, _ := os.ReadFile(expected); got.String() != string(want) || len(want) == 0 {
			t.Errorf("%s: got\n%s\nwant\n%s", file, &got, want)
		}
	}
}

func TestALongTraceLosesItsMiddle(t *testing.T) {
	s := compile(t, `main() -> go(300). go(0) -> ?soter_error(done); go(N) -> self() ! N, go(N - 1).`)
	_, violations := s.search(Config{}, ample)
	trace := violations[0].Trace
	got := fmt.Sprintf("%d: %s; %s; %s", len(trace), trace[0].Text, trace[maxLines/2].Text, trace[len(trace)-1].Text)
	if want := "200: sends 300 to itself; goes on; 102 steps of the run are not shown; fails ?soter_error(done)"; got != want {
		t.Errorf("got %s", got)
	}
}
