package analyzer

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/erlang/contract"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/verify"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/memory"
)

// A job is the work on one entry.
type job struct {
	Entry
	// view is the prover's, and runs the search's.
	view, runs *link.View
	names      []string
	options    Options
	out        result.Entry
	// subject is the module that the results of checks are filed under.
	subject *ir.Module
	entry   *ir.Func
	decided map[*ir.Property]bool
	share   *memory.Share
}

func verifyEntry(ctx context.Context, loader *link.Loader, contracts *contract.Set, entry Entry, options Options) (out result.Entry) {
	// The search may be loading a module when the prover is done.
	running, stopRunning := context.WithCancel(ctx)
	defer stopRunning()
	view := loader.View(ctx, contracts)
	j := &job{Entry: entry, view: view, runs: loader.View(running, contracts), names: contracts.Names(), options: options, decided: map[*ir.Property]bool{}}
	// A limit that the user has not set must not be used up by the code of a large project.
	j.options.Memory = cmp.Or(options.Memory, DefaultMemory)
	j.share = memory.Reserve(ctx, j.options.Memory, options.Memory == 0)
	defer j.share.Release()
	view.Derived = entry.Subject != ""
	j.out.Entry = ir.MFA{Module: entry.Module, Name: entry.Function, Arity: entry.Arity}.String()
	if entry.Tests != nil {
		j.out.Entry = entry.Module
	}
	defer func() {
		if r := recover(); r != nil {
			out = result.Entry{Entry: j.out.Entry, Limited: true, Errors: []result.Error{j.fault("internal error: %v\n%s", r, debug.Stack())}}
		}
	}()
	if err := j.run(ctx); err != nil {
		j.out.Errors, j.out.Limited = append(j.out.Errors, j.fault("%v", err)), true
	}
	if err := view.Err(); err != nil {
		j.out.Results, j.out.Errors, j.out.Limited = nil, []result.Error{j.fault("%v", err)}, true
	}
	j.survey()
	if len(j.out.Rounds) == 0 && entry.Function != "" {
		j.round("not verified")
	}
	return j.out
}

func (j *job) fault(format string, args ...any) result.Error {
	e := result.Error{Message: fmt.Sprintf("entry %s: %s", j.out.Entry, fmt.Sprintf(format, args...))}
	if j.subject != nil {
		e.File = j.subject.File
	}
	return e
}

func (j *job) round(line string) {
	if j.out.Rounds = append(j.out.Rounds, line); j.options.Progress != nil {
		j.options.Progress(j.out.Entry, line)
	}
}

func (j *job) run(ctx context.Context) error {
	module := j.view.Module(j.Module)
	if module == nil {
		return fmt.Errorf("there is no module %s: %s", j.Module, j.view.Missing(j.Module))
	}
	j.subject = cmp.Or(j.view.Module(cmp.Or(j.Subject, j.Module)), module)
	if j.Function == "" && j.Tests == nil || len(module.Errors) > 0 || len(j.subject.Errors) > 0 {
		return nil
	}
	if j.entry = module.Exports[ir.FuncName{Name: j.Function, Arity: j.Arity}]; j.entry == nil && j.Tests == nil {
		return fmt.Errorf("%s does not export %s/%d", j.Module, j.Function, j.Arity)
	}
	checks := slices.Compact(slices.Sorted(slices.Values(slices.Concat(j.Checks, j.subject.Checks))))
	for _, name := range checks {
		if check.Lookup(name) == nil {
			return fmt.Errorf("there is no check %s; the checks are %v", name, check.Names())
		}
	}
	if j.Tests != nil {
		return j.runTests(ctx, checks)
	}
	// The last tenth of the time is kept for a search along the prover's last runs.
	prove, stopProving := j.limit(ctx, j.Timeout-j.Timeout/10)
	defer stopProving()
	search, stopSearching := j.limit(ctx, j.Timeout)
	defer stopSearching()
	loaded := j.view.LoadTime()
	report, err := verify.Run(prove, search, verify.Task{
		Program: j.view, Runs: j.runs, Names: j.names, Entry: j.entry, Precision: precision.New(j.DataDepth, j.MessageDepth, j.ContextDepth),
		Checks: checks, Timeout: j.Timeout, Untimed: ctx, Memory: j.options.Memory, Nets: j.options.Nets, Graph: j.options.Graph, Round: j.round,
		VirtualClock: j.VirtualClock, IgnoreTimeoutsFrom: j.IgnoreTimeoutsFrom, EveryFinding: j.options.EveryFinding,
	})
	if err != nil {
		return err
	}
	if j.view.Adopt(j.runs, report.Searched); report.Searched > 0 && j.runs.Err() != nil {
		return j.runs.Err()
	}
	j.out.Limited, j.out.Phases, j.out.Graph = report.Limited, report.Phases, report.Graph
	j.out.Phases.Flow = max(0, j.out.Phases.Flow-(j.view.LoadTime()-loaded).Seconds())
	for _, f := range report.Findings {
		j.out.Results, j.decided[f.Goal.Property] = append(j.out.Results, j.result(f)), true
	}
	return nil
}

// limit returns a context that ends after a time, not counting that spent on
// loading modules, or when memory runs out. A time of zero is no limit.
func (j *job) limit(ctx context.Context, allowed time.Duration) (context.Context, context.CancelFunc) {
	ctx, done := j.share.Watch(ctx)
	if allowed == 0 {
		return ctx, done
	}
	ctx, cancel := context.WithCancel(ctx)
	start, loaded := time.Now(), j.loadTime()
	go func() {
		defer cancel()
		for left := allowed; left > 0 && ctx.Err() == nil; left = allowed + j.loadTime() - loaded - time.Since(start) {
			select {
			case <-ctx.Done():
			case <-time.After(left):
			}
		}
	}()
	return ctx, done
}

func (j *job) loadTime() time.Duration { return max(j.view.LoadTime(), j.runs.LoadTime()) }

func (j *job) result(f *verify.Finding) result.Result {
	r := f.Result
	r.Entry = j.out.Entry
	if f.Goal.Property != nil {
		describe(&r, f.Goal.Property)
		return r
	}
	r.Module, r.Kind, r.Property = j.subject.Name, f.Check, f.Check
	pos := ir.Pos{File: j.subject.File, Line: 1}
	switch {
	case f.In != nil && f.In.Module.Origin == ir.Project:
		r.Function, pos = f.In.Top().FuncName().String(), f.Pos
	case j.entry.Module == j.subject:
		pos = j.entry.Pos
	}
	r.File, r.Line, r.Column = pos.File, pos.Line, pos.Column
	return r
}

func describe(r *result.Result, p *ir.Property) {
	r.Module, r.Kind, r.Property, r.Stock = p.Module.Name, p.Kind, p.Text, p.Stock
	r.File, r.Line, r.Column = p.Pos.File, p.Pos.Line, p.Pos.Column
	if p.In != nil {
		r.Function = p.In.FuncName().String()
	}
}

// survey reports on the modules that the entry has looked at: their faults, and
// their properties that it cannot call.
func (j *job) survey() {
	for _, m := range j.view.Loaded() {
		if m.Origin != ir.Project {
			continue
		}
		for _, e := range m.Errors {
			j.out.Errors = append(j.out.Errors, result.Error{File: e.Pos.File, Line: e.Pos.Line, Column: e.Pos.Column, Message: e.Message})
		}
		if j.options.OmitUnreached && j.Function != "" || j.Tests != nil {
			continue
		}
		for _, p := range m.Properties {
			if len(m.Errors) == 0 && !j.decided[p] {
				r := result.Result{Verdict: result.Unproven, Reason: "no entry can call it; export a main/0 that does, or add -soter({entry, f/0})"}
				describe(&r, p)
				j.out.Unreached = append(j.out.Unreached, r)
			}
		}
	}
	j.out.Modules, j.out.Phases.Load = j.view.Asked(), j.view.LoadTime().Seconds()
}
