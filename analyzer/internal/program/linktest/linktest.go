// Package linktest links the programs of tests, as the analyzer links a project.
package linktest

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

// Loader returns one that the modules of a program can share.
func Loader(program *erltest.Program) (*link.Loader, error) {
	loader := link.NewLoader(program.Module)
	release, err := erltest.Release()
	loader.Host, loader.Release = program.Ask, release
	return loader, err
}

// View returns a view of the program under the user's contracts, and a module that must have no errors.
func View(loader *link.Loader, name, userContracts string) (*link.View, *ir.Module, error) {
	contracts, err := contract.Load([]byte(userContracts), "soter.yaml")
	if err != nil {
		return nil, nil, err
	}
	view := loader.View(context.Background(), contracts)
	switch module := view.Module(name); {
	case module == nil:
		return nil, nil, fmt.Errorf("module %s: %s", name, view.Missing(name))
	case len(module.Errors) > 0:
		return nil, nil, fmt.Errorf("module %s: %s", name, module.Errors[0].Message)
	default:
		return view, module, nil
	}
}

// Open is [View] with a loader of its own and no contracts of the user's.
func Open(t testing.TB, program *erltest.Program, name string) (*link.View, *ir.Module) {
	t.Helper()
	loader, err := Loader(program)
	if err != nil {
		t.Fatal(err)
	}
	view, module, err := View(loader, name, "")
	if err != nil {
		t.Fatal(err)
	}
	return view, module
}

// Snippet compiles the module m of body, which starts on line 2 and has all its functions exported.
func Snippet(t testing.TB, body string) *erltest.Program {
	t.Helper()
	const header = `-module(m). -compile([export_all, nowarn_export_all]). -include("soter.hrl").`
	return erltest.Sources(t, map[string]string{"m": header + "\n" + strings.TrimLeft(body, "\n")})
}
