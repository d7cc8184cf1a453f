package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
)

func TestASurveyListsWhatTheMachineCannotRun(t *testing.T) {
	dir := t.TempDir()
	source := `-module(caller). -export([f/1]).
f(X) -> {ets:lookup(X, X), math:sin(X), os:getenv(X), open_port(X, [])}.`
	if err := os.WriteFile(filepath.Join(dir, "caller.erl"), []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command("erlc", "-o", dir, filepath.Join(dir, "caller.erl")).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	found, err := survey([]string{dir})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := report(&out, found); err != nil {
		t.Error(err)
	}
	got := strings.Join(strings.Fields(out.String()), " ")
	want := "cannot run 1. ports and drivers (1) erts_internal:open_port/2 called by erlang"
	if !strings.HasSuffix(got, want) {
		t.Errorf("got %s", got)
	}
	found.gaps[ir.MFA{Module: "erlang", Name: "novel"}] = "caller"
	if report(io.Discard, found) == nil {
		t.Error("a gap without a reason passes")
	}
	if _, err := survey([]string{t.TempDir()}); err == nil {
		t.Error("a folder without beams passes")
	}
}
