package effects_test

import (
	"testing"

	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/effects"
	"rebar3_soter/internal/erltest"
)

func TestALabelThatOnlyTheEntryRunsHasOneProcess(t *testing.T) {
	const header = `-module(m). -export([main/0, f/0]). -include("soter.hrl"). `
	for body, holds := range map[string]bool{
		`-uncoverable("a >= 2"). main() -> spawn(fun() -> ok end), f(), f().`: true,
		`-uncoverable("a >= 1"). main() -> f().`:                              false,
		`-uncoverable("a >= 2"). main() -> spawn(fun f/0), f().`:              false,
		`-uncoverable("a >= 2"). main() -> unknown:run(fun f/0), f().`:        false,
		`-soter({at_most, 1, f/0}). main() -> f().`:                           true,
		`-soter({at_most, 1, f/0}). main() -> spawn(m, f, []), f().`:          false,
		`-soter({mailbox, 1, f/0}). main() -> f().`:                           false,
	} {
		subjects, err := prooftest.Open(erltest.Sources(t, map[string]string{"m": header + body + " f() -> ?label(a)."}))
		if err != nil {
			t.Fatal(err)
		}
		s := subjects[0]
		if summary, err := effects.Analyse(t.Context(), s.View, s.Entry); err != nil || summary.Holds(s.Module.Properties[0]) != holds {
			t.Errorf("%s: want %v; %v", body, holds, err)
		}
	}
}
