package verify_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/verify"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
)

// A trial is the module m, which exports all, and how the prover is run on it.
type trial struct {
	body, other string // other is the body of a module of that name
	yaml        string
	derived     bool
	release     int
	ignoreFrom  time.Duration
	// goesOn, if set, is asked after each round.
	goesOn func() bool
}

// prove returns the results of the prover alone, which does not stop at a real run.
func (c trial) prove(t *testing.T) []result.Result {
	t.Helper()
	const header = `-module(%s). -compile([export_all, nowarn_export_all]). -include("soter.hrl").` + "\n%s"
	sources := map[string]string{"m": fmt.Sprintf(header, "m", strings.TrimLeft(c.body, "\n"))}
	if c.other != "" {
		sources["other"] = fmt.Sprintf(header, "other", c.other)
	}
	program := erltest.Sources(t, sources)
	contracts, err := contract.Load([]byte(c.yaml), "soter.yaml")
	if err != nil {
		t.Fatal(err)
	}
	loader := link.NewLoader(program.Module)
	if loader.Host = program.Ask; c.release != 0 {
		loader.Release = c.release
	}
	view := loader.View(context.Background(), contracts)
	view.Derived = c.derived
	m := view.Module("m")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	round := func(line string) {
		if t.Log(line); c.goesOn != nil && !c.goesOn() {
			stop()
		}
	}
	report, err := verify.Prove(ctx, verify.Task{
		Program: view, Entry: m.Exports[ir.FuncName{Name: "main"}], Checks: m.Checks, Memory: 1 << 30,
		Precision: precision.New(precision.Auto, precision.Auto, precision.Auto), Round: round,
		IgnoreTimeoutsFrom: c.ignoreFrom,
	})
	if err != nil || view.Err() != nil || len(m.Errors) > 0 || len(report.Findings) == 0 {
		t.Fatal(err, view.Err(), m.Errors, report.Findings)
	}
	var results []result.Result
	for _, f := range report.Findings {
		results = append(results, f.Result)
	}
	return results
}

// expect checks whether the one property is proved.
func (c trial) expect(t *testing.T, proved bool) result.Result {
	t.Helper()
	r := c.prove(t)[0]
	if (r.Verdict == result.Proved) != proved {
		t.Errorf("%s\nis %s: %s", c.body, r.Verdict, r.Reason)
	}
	return r
}

// twins is a safe program, and the changes to its text that each make it unsafe.
type twins struct {
	name, safe string
	breaks     [][2]string
}

func proveTwins(t *testing.T, all []twins) {
	for _, c := range all {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			// An unsafe twin would be refined for long. It gets a few rounds more than the proof took.
			rounds := 4
			trial{body: c.safe, goesOn: func() bool { rounds++; return true }}.expect(t, true)
			for _, change := range c.breaks {
				if strings.Count(c.safe, change[0]) != 1 {
					t.Fatalf("%q does not occur once", change[0])
				}
				left := rounds
				trial{body: strings.Replace(c.safe, change[0], change[1], 1), goesOn: func() bool { left--; return left > 0 }}.expect(t, false)
			}
		})
	}
}
