package contract

import (
	"testing"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

const probe = `-module(probe).
-export([exports/1]).

exports(M) -> code:ensure_loaded(M), try M:module_info(exports) catch error:undef -> [] end.
`

func exportsOf(t *testing.T, p *erltest.Program, module string) []ir.MFA {
	t.Helper()
	reply, err := p.Eval("probe", "exports", term.Atom(module))
	if err != nil {
		t.Fatal(err)
	}
	list, _ := term.Slice(reply)
	var exports []ir.MFA
	for _, e := range list {
		exports = append(exports, ir.MFA{Module: module, Name: string(e.(term.Tuple)[0].(term.Atom)), Arity: int(e.(term.Tuple)[1].(term.Int))})
	}
	return exports
}

func TestEveryExportOfErlangIsDecided(t *testing.T) {
	set := mustLoad(t, "")
	exports := exportsOf(t, erltest.Sources(t, map[string]string{"probe": probe}), "erlang")
	if len(exports) < 300 {
		t.Fatalf("module erlang has only %d exports", len(exports))
	}
	for _, f := range exports {
		if set.Builtin(f) == nil {
			t.Errorf("%s has no contract and is not listed as unknown", f)
		}
	}
}

func TestContractsNameRealFunctions(t *testing.T) {
	release, err := erltest.Release()
	if err != nil {
		t.Fatal(err)
	}
	p := erltest.Sources(t, map[string]string{"probe": probe})
	set, used, seen := mustLoad(t, ""), map[string]bool{}, map[string]bool{}
	for pattern := range set.builtin {
		if seen[pattern.Module] {
			continue
		}
		seen[pattern.Module] = true
		for _, f := range exportsOf(t, p, pattern.Module) {
			if c := set.Builtin(f); c != nil {
				used[c.Function] = true
			}
		}
	}
	for _, c := range set.builtin {
		if !used[c.Function] && !c.Unknown && c.Since <= release {
			t.Errorf("%s matches no function", c.Function)
		}
	}
}
