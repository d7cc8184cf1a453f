package builtin

import (
	"testing"

	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

func TestTheVMHasJustTheRowsOfItsRelease(t *testing.T) {
	release, err := erltest.Release()
	if err != nil {
		t.Fatal(err)
	}
	program := erltest.Sources(t, map[string]string{"has": `-module(has). -export([export/3]).
		export(M, F, A) -> lists:member({F, A}, M:module_info(exports)).`})
	for _, row := range Effectful() {
		name := row.Name
		has, err := program.Eval("has", "export", term.Atom(name.Module), term.Atom(name.Name), term.Int(name.Arity))
		if err != nil || has != term.Bool(!Lacks(release, name)) {
			t.Errorf("%s is there since OTP %d, and OTP %d says %v, %v", name, row.since, release, has, err)
		}
		if len(rows[name]) > 1 {
			t.Errorf("%s has a second row", name)
		}
	}
}
