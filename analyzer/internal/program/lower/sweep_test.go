package lower_test

import (
	"os"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/lower"
	"rebar3_soter/internal/erltest"
)

// sample holds modules that between them use most of the language.
var sample = []string{"base64", "gen", "gen_server", "lists", "maps", "proc_lib", "timer", "erpc", "mnesia_locker", "ssh_bits"}

// TestSweep lowers modules of OTP: a sample, or with SOTER_SWEEP=1 six whole applications.
func TestSweep(t *testing.T) {
	names := sample
	if os.Getenv("SOTER_SWEEP") == "1" {
		names = nil
		for _, app := range []string{"stdlib", "kernel", "mnesia", "ssl", "ssh", "inets"} {
			modules, err := erltest.Application(app)
			if err != nil || len(modules) == 0 {
				t.Fatalf("the application %s is not installed: %v", app, err)
			}
			names = append(names, modules...)
		}
	}
	instructions := 0
	for _, name := range names {
		source, err := erltest.Library(name)
		if err != nil {
			t.Fatal(err)
		}
		m, err := lower.Module(source) // which runs the sanity checker
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for _, f := range m.Funcs {
			instructions += len(f.Code)
			for _, in := range f.Code {
				if in.Op == ir.OpUnsupported {
					t.Errorf("%s:%d: %s has %s", in.Pos.File, in.Pos.Line, f.MFA(), in.Text)
				}
			}
		}
	}
	t.Logf("%d modules, %d instructions", len(names), instructions)
}
