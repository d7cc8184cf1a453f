package flow

import (
	"context"
	"errors"
	"os"
	"slices"
	"strconv"
	"testing"

	"rebar3_soter/analyzer/internal/erlang/builtin"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/analyzer/internal/prove/value/valuetest"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

func builtinContracts(t *testing.T) *contract.Set {
	t.Helper()
	contracts, err := contract.Load(nil, "")
	if err != nil {
		t.Fatal(err)
	}
	return contracts
}

// scratch returns an analysis that has not started, and a source of its values.
func scratch(program link.Resolver, seed uint64) (*analysis, *valuetest.Source) {
	p := precision.New(precision.Auto, precision.Auto, precision.Auto)
	p.Fresh = seed%100 < 50
	a := newAnalysis(context.Background(), Config{Program: program, Precision: p, Memory: 1 << 30})
	class := func(unique, reference bool) *value.Class {
		return a.classes.add(&Class{Class: &value.Class{Unique: unique}, isReference: reference}).Class
	}
	pids, refs := []*value.Class{class(false, false), class(true, false), class(false, false)}, []*value.Class{class(false, true), class(true, true)}
	a.outside.escapeClass(a.classes.byID[pids[2].ID])
	return a, valuetest.NewSource(seed, a.d, pids, refs)
}

// TestPureFunctionsCoverTheRealOutcome takes each function that package bif can
// evaluate, and that is a primitive or has a contract, through blurred arguments.
func TestPureFunctionsCoverTheRealOutcome(t *testing.T) {
	t.Parallel()
	trials, err := strconv.ParseUint(os.Getenv("SOTER_SOAK"), 10, 64)
	if err != nil {
		trials = 400
	}
	view := link.NewLoader(erltest.Sources(t, nil).Module).View(t.Context(), builtinContracts(t))
	tested := 0
	for _, name := range builtin.All() {
		a, s := scratch(view, 0)
		to := a.linker.resolve(name)
		// The iterators of erts_internal are opaque, and the analysis has its own.
		if to.prim == nil || to.prim.pure == nil || name.Module == "erts_internal" {
			continue
		}
		tested++
		n, returned := trials, false
		if !IsPrimitive(name) {
			n /= 10
		}
		for trial := range n {
			if trial%50 == 49 {
				a, s = scratch(view, trial)
			}
			args, result, err := realCall(s, name)
			if returned = returned || err == nil; !errors.Is(err, builtin.ErrUnsupported) && !covered(t, a, s, name, args, result, err) {
				break
			}
		}
		if !returned && IsPrimitive(name) {
			t.Errorf("no call of %s returned", name)
		}
	}
	if tested < 100 {
		t.Errorf("only %d functions were tested", tested)
	}
}

// realCall draws arguments, most often until the call returns.
func realCall(s *valuetest.Source, name ir.MFA) (args []term.Term, result term.Term, err error) {
	for range valuetest.Pick(s, 1, 100, 100) {
		args = make([]term.Term, name.Arity)
		base := s.Term(2)
		for i := range args {
			if args[i] = base; s.IntN(2) == 0 {
				args[i] = s.Near(base)
			} else if s.IntN(2) == 0 {
				args[i] = s.Term(s.IntN(3))
			}
		}
		if result, err = builtin.Find(name, builtin.OldestRelease).Call(args, nil); err == nil {
			break
		}
	}
	return args, result, err
}

// covered looks for an outcome that covers the real one, with the arguments that it narrows.
func covered(t *testing.T, a *analysis, s *valuetest.Source, name ir.MFA, args []term.Term, result term.Term, err error) bool {
	var values []*value.V
	for _, arg := range args {
		values = append(values, s.Value(arg))
	}
	exception, raised := err.(*builtin.Exception)
	if raised {
		if result = exception.Reason; result == term.Atom("system_limit") {
			return true // a proof assumes that resources do not run out
		}
	}
	c := &call{a: a, d: a.d, args: values}
	c.remote(name)
	if slices.ContainsFunc(c.outcomes, func(o outcome) bool {
		if o.callee != nil {
			return true
		}
		narrowed := o.args[:min(len(o.args), len(args))]
		for i, v := range narrowed {
			if v != nil && !valuetest.Covers(s, v, args[i]) {
				return false
			}
		}
		return raised == valuetest.Covers(s, o.class, term.Atom("error")) && valuetest.Covers(s, o.value, result)
	}) {
		return true
	}
	text := ""
	for _, o := range c.outcomes {
		text += "\n  " + valuetest.Print(o.class, o.value) + " if " + valuetest.Print(o.args...)
	}
	t.Errorf("%s of %s gives %s (raised: %v), and of %s only:%s", name, term.Format(term.List(args...)), term.Format(result), raised, valuetest.Print(values...), text)
	return false
}

// exported asks the real VM.
func exported(t *testing.T) func(module string) []ir.MFA {
	program := erltest.Sources(t, nil)
	return func(module string) (all []ir.MFA) {
		reply, err := program.Eval(module, "module_info", term.Atom("exports"))
		if err != nil {
			t.Fatalf("module %s: %v", module, err)
		}
		exports, _ := term.Slice(reply)
		for _, e := range exports {
			all = append(all, ir.MFA{Module: module, Name: string(e.(term.Tuple)[0].(term.Atom)), Arity: int(e.(term.Tuple)[1].(term.Int))})
		}
		return all
	}
}

func TestEveryExportOfErlangHasAMeaning(t *testing.T) {
	contracts, meanings := builtinContracts(t), map[string]int{}
	for _, f := range exported(t)("erlang") {
		switch c := contracts.Builtin(f); {
		case IsPrimitive(f):
			meanings["semantics"]++
		case c == nil:
			t.Errorf("%s has no semantics and no contract, and is not listed as unknown", f)
		case c.Unknown:
			meanings["unknown"]++
		default:
			meanings["contract"]++
		}
	}
	if t.Log(meanings); meanings["semantics"] < 100 || meanings["contract"] < 100 {
		t.Error("too few functions have a meaning")
	}
}

// A primitive that the VM lacks would return where the real call raises undef.
func TestPrimitivesAreRealFunctions(t *testing.T) {
	exportsOf, exports := exported(t), map[string][]ir.MFA{}
	for f, p := range primitives {
		if forms := slices.DeleteFunc([]bool{p.pure != nil, p.local != nil, p.shared != nil}, func(set bool) bool { return !set }); len(forms) != 1 {
			t.Errorf("%s has %d forms", f, len(forms))
		}
		if builtin.NeedsRow(f) && builtin.Describe(f) == nil {
			t.Errorf("%s has no row in package builtin", f)
		}
		if f.Module == "soter" || builtin.Lacks(builtin.OldestRelease, f) {
			continue
		}
		if exports[f.Module] == nil {
			exports[f.Module] = exportsOf(f.Module)
		}
		if !slices.Contains(exports[f.Module], f) {
			t.Errorf("the VM has no %s", f)
		}
	}
}
