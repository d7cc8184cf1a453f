package flow

import (
	"runtime"
	"testing"
	"weak"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/internal/erltest"
)

func TestAModelDoesNotKeepItsAnalysisAlive(t *testing.T) {
	program := erltest.Sources(t, map[string]string{"m": `-module(m). -export([main/0]).
main() -> Main = self(), spawn_monitor(fun() -> Main ! {done, self(), ets:new(t, [])} end), receive {done, _, _} -> ok end.`})
	view := link.NewLoader(program.Module).View(t.Context(), builtinContracts(t))
	build := func() (*model.Graph, weak.Pointer[analysis]) {
		a := newAnalysis(t.Context(), Config{
			Program: view, Entry: view.Module("m").Exports[ir.FuncName{Name: "main"}], Memory: 1 << 30,
			Precision: precision.New(precision.Auto, precision.Auto, precision.Auto),
		})
		a.start()
		a.solve()
		return a.reachable().finish(), weak.Make(a)
	}
	built, interpreter := build()
	if runtime.GC(); interpreter.Value() != nil {
		t.Error("the analysis is still held")
	}
	if len(built.Classes) != 4 || len(built.Edges) == 0 {
		t.Errorf("the model has %d classes and %d edges", len(built.Classes), len(built.Edges))
	}
}
