package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prooftest"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/verify"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// A measurement is the fastest of some runs of the analyzer on one entry.
type measurement struct {
	result.Phases
	total   float64
	verdict result.Verdict
	rounds  int
	// states and places count the places of the largest net, before and after reduction.
	states, places int
	// precision is where refinement ended.
	precision *precision.Map
}

// patience is the time after which a run is not repeated, and limit that at which it is cut short.
const patience, limit = 3 * time.Second, 20 * time.Second

func measure(s *prooftest.Subject, start func() *precision.Map) (best measurement, err error) {
	began := time.Now()
	for i := 0; i < *repeats && (i < 2 || time.Since(began) < patience); i++ {
		m, err := runOnce(s, start())
		if err != nil {
			return m, fmt.Errorf("%s: %w", s.Module.Name, err)
		}
		if i == 0 || m.total < best.total {
			best = m
		}
	}
	return best, nil
}

// runOnce measures the prover alone.
func runOnce(s *prooftest.Subject, p *precision.Map) (measurement, error) {
	m, began := measurement{verdict: result.Proved, precision: p}, time.Now()
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	report, err := verify.Prove(ctx, verify.Task{
		Program: s.View, Entry: s.Entry, Precision: p, Checks: s.Module.Checks, Memory: 1 << 30, Round: func(string) { m.rounds++ },
	})
	m.total, m.Phases = time.Since(began).Seconds(), report.Phases
	for _, f := range report.Findings {
		m.states, m.places = max(m.states, f.States), max(m.places, f.Places)
		if f.Verdict != result.Proved {
			m.verdict = f.Verdict
		}
	}
	return m, err
}

func auto() *precision.Map { return prooftest.Coarsest().Map }

func fixed(data, message int) func() *precision.Map {
	return func() *precision.Map { return precision.New(data, message, 0) }
}

// example returns a program of the paper's table.
func example(module string) (prooftest.Known, error) {
	corpus, err := prooftest.Corpus()
	i := slices.IndexFunc(corpus, func(k prooftest.Known) bool { return k.Module.Name == module })
	if i < 0 {
		return prooftest.Known{}, fmt.Errorf("there is no example %s: %v", module, err)
	}
	return corpus[i], nil
}

// loadTime is the time to lower the terms of all the modules that an entry has asked for.
func loadTime(k prooftest.Known) float64 {
	var times []float64
	for range *repeats {
		view := link.NewLoader(k.Program.Module).View(context.Background(), nil)
		for _, name := range k.View.Asked() {
			view.Module(name)
		}
		times = append(times, view.LoadTime().Seconds())
	}
	return slices.Min(times)
}

const stopwatch = `-module(stopwatch).
-export([compile/3]).
compile(File, Includes, Repeats) ->
    Options = [binary | [{i, Dir} || Dir <- Includes]],
    Once = fun() -> {Micros, {ok, _, _}} = timer:tc(compile, file, [File, Options]), Micros end,
    lists:min([Once() || _ <- lists:seq(1, Repeats)]).
`

// compileTime is the time to compile a module to BEAM in a running VM.
func compileTime(k prooftest.Known) (float64, error) {
	vm, err := erltest.LoadSources(map[string]string{"stopwatch": stopwatch})
	if err != nil {
		return 0, err
	}
	within := func(path string) term.Term { return term.String(filepath.Join(prooftest.Root(), path)) }
	includes := term.List(within("erlang"), within("erlang/rebar3_soter/include"))
	micros, err := vm.EvalWithin(time.Hour, "stopwatch", "compile", within(k.Path), includes, term.Int(*repeats))
	if err != nil {
		return 0, fmt.Errorf("compiling %s: %w", k.Path, err)
	}
	return float64(micros.(term.Int)) / 1e6, nil
}
