package suite

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/trace"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/memory"
)

// A judge turns the trial of one test into results.
type judge struct {
	*suite
	*explore.Trial
	test *test
}

// try returns the result of the test, and then those of the checks and annotations that were watched during it.
func (s *suite) try(ctx context.Context, t *test) (results []result.Result) {
	began, target := time.Now(), t.path.term()
	j := judge{s, explore.Try(ctx, s.prog, s.driver, s.Options, explore.Test{
		InOrder: s.plan(target, s.Options.VirtualClock, false), Alone: s.plan(target, s.Options.VirtualClock, true), Schedules: s.Schedules, Needs: s.needs,
	}), t}
	for _, goal := range j.goals() {
		r := j.describe(goal)
		j.decide(ctx, goal, &r)
		r.Seconds, results = time.Since(began).Seconds(), append(results, r)
	}
	return results
}

func (j judge) goals() []check.Goal {
	goals := []check.Goal{explore.TestPasses}
	for _, name := range j.Options.Checks {
		goals = append(goals, check.Goal{Check: name})
	}
	executed := j.Plain.Executed()
	for _, m := range j.Plain.Modules() {
		for _, p := range m.Properties {
			reached := len(p.Conditions) == 0 && check.Reaches(p, executed) ||
				slices.ContainsFunc(p.Conditions, func(c ir.Condition) bool { return check.ReachesLabel(c.Label, executed) })
			if reached && !p.Stock && len(m.Errors) == 0 {
				goals = append(goals, check.Goal{Property: p})
			}
		}
	}
	for _, f := range j.Findings {
		if !slices.Contains(goals, f.Goal) {
			goals = append(goals, f.Goal)
		}
	}
	return goals
}

func (j judge) describe(goal check.Goal) result.Result {
	t := j.test
	r := result.Result{Entry: t.name, Module: j.Module.Name, Kind: goal.Check, Property: goal.Check, Detail: t.detail}
	r.Function, _, _ = strings.Cut(t.detail, " ")
	pos := ir.Pos{File: j.Module.File, Line: 1}
	if t.code != nil {
		pos = t.code.Pos
	}
	if p := goal.Property; goal == explore.TestPasses {
		r.Kind, r.Property = p.Kind, p.Text
	} else if p != nil {
		r.Module, r.Kind, r.Property, r.Function, r.Detail, pos = p.Module.Name, p.Kind, p.Text, "", "", p.Pos
		if p.In != nil {
			r.Function = p.In.FuncName().String()
		}
	}
	r.File, r.Line, r.Column = pos.File, pos.Line, pos.Column
	return r
}

func (j judge) decide(ctx context.Context, goal check.Goal, r *result.Result) {
	i := slices.IndexFunc(j.Findings, func(f *explore.Finding) bool { return f.Goal == goal })
	switch {
	case i >= 0 && goal == explore.TestPasses && j.Guess != nil:
		j.Stops = append(j.Stops, *j.Guess)
		j.doubt(r, "it fails in the plain schedule, but a real run may differ in "+j.Guess.What)
	case i >= 0 && j.FailsPlainly && j.Passes == 0 && j.followsOmitted():
		j.doubt(r, "it fails without an earlier test that cannot be run, and may depend on that")
	case i >= 0 && j.FailsPlainly && j.Findings[i].Stuck != nil && j.Options.IgnoreFrom > 0 && !j.failsInListing():
		j.doubt(r, "it waits for a time-out that ignore_timeouts_from rules out")
	case i >= 0:
		j.violate(ctx, j.Findings[i], r)
	case goal.Check == check.Unreceived:
		j.doubt(r, "this check needs the prover, which does not work on tests")
	case j.Proves(goal):
		r.Verdict, r.Method, r.Contracts, r.Assumptions = result.Proved, result.ByExhaustion, j.prog.Contracts(), j.assumptions()
		r.Invariant = []string{"no run breaks it, and every run was tried"}
	default:
		j.doubt(r, j.reason(ctx))
		r.Sampled = j.Plain.Over && len(j.Stops) == 0
	}
}

// followsOmitted reports whether the framework would run something before the test that the machine cannot.
func (j judge) followsOmitted() bool {
	return slices.ContainsFunc(j.unrunnable, func(p path) bool { return !p.holds(j.test.path) && slices.Compare(p, j.test.path) < 0 })
}

func (j judge) failsInListing() bool {
	return slices.ContainsFunc(slices.Concat(j.failing, j.omitted), func(p path) bool { return p.holds(j.test.path) })
}

func (j judge) violate(ctx context.Context, f *explore.Finding, r *result.Result) {
	v, ok := trace.Tell(ctx, j.prog, j.driver, f)
	if !ok {
		j.doubt(r, "a run failed, but could not be made again")
		return
	}
	r.Verdict, r.Trace, r.Cycle, r.Reason, r.Assumptions = result.Violated, v.Trace, v.Cycle, v.Text, v.Assumptions
	if v.Pos.Line > 0 {
		r.File, r.Line, r.Column = v.Pos.File, v.Pos.Line, v.Pos.Column
	}
	if j.IsAlone(f) {
		r.Assumptions = append(r.Assumptions, "it is run without the earlier tests that share no fixture with it")
	} else if j.followsOmitted() {
		r.Assumptions = append(r.Assumptions, "it is run without the earlier tests that cannot be run")
	}
	if f.Goal == explore.TestPasses {
		r.Reason = j.manner(f) + ": " + r.Reason
		r.Search = &result.Search{Runs: j.Runs, CompleteUpTo: -1, Stopped: []result.Stop{}}
		if f.Phase == cleanup && j.Passes > 0 && !j.IsInherited(f) {
			r.Reason += ". The race is in the fixture's cleanup, after the test has ended"
		}
	}
}

// cleanup is how the driver of EUnit names that part of a fixture.
const cleanup = "its cleanup"

// noteShared says so of the tests that fail in one and the same way, as those of a faulty fixture do.
func noteShared(results []result.Result) {
	type failure struct {
		file, reason string
		line         int
	}
	groups := map[failure][]*result.Result{}
	for i := range results {
		if r := &results[i]; r.Verdict == result.Violated && r.Kind == explore.TestPasses.Property.Kind {
			key := failure{r.File, r.Reason, r.Line}
			// One race in a fixture may end in several ways.
			if how, _, _ := strings.Cut(r.Reason, ":"); strings.HasPrefix(how, "fails in "+cleanup) {
				key.reason = how
			}
			groups[key] = append(groups[key], r)
		}
	}
	for _, group := range groups {
		for _, r := range group {
			if len(group) > 1 {
				r.Reason += fmt.Sprintf(". %d tests fail in this same way", len(group))
			}
		}
	}
}

// manner says how a test fails.
func (j judge) manner(f *explore.Finding) string {
	fails := "fails"
	if f.Phase != "" {
		fails += " in " + f.Phase
	}
	switch {
	case j.FailsPlainly && j.Passes > 0:
		return fails + " by a race that the plain schedule loses"
	case j.FailsPlainly:
		return fails + " in the plain schedule"
	case j.IsInherited(f):
		return fails + " by a race with an earlier test or fixture"
	}
	return fails + " by a race"
}

func (j judge) reason(ctx context.Context) string {
	switch {
	case len(j.Stops) > 0 && !j.Plain.Over:
		return "it cannot be run to its end: it needs " + j.Stops[0].What
	case context.Cause(ctx) == memory.ErrLimit:
		return memory.ErrLimit.Error()
	case ctx.Err() != nil:
		return fmt.Sprintf("the time limit ended the search after %d schedules", j.Runs)
	case j.Plain.Cut:
		return "its first run takes too many steps"
	case !j.Plain.Over && !j.FailsPlainly:
		return "its first run does not come to an end"
	case j.Failure() != nil:
		return "the search ended when the test failed"
	}
	return fmt.Sprintf("it held in the %d schedules that were tried", j.Runs)
}

func (j judge) doubt(r *result.Result, reason string) {
	r.Verdict, r.Reason = result.Unproven, reason
	r.Search = &result.Search{Runs: j.Runs, CompleteUpTo: -1, Obstacle: j.Obstacle, Stopped: []result.Stop{}}
	for _, gap := range j.Stops {
		stop := result.Stop{Call: gap.What, File: r.File, Line: r.Line}
		if gap.At != nil {
			stop.File, stop.Line = gap.At.Pos.File, gap.At.Pos.Line
		}
		if !slices.Contains(r.Search.Stopped, stop) {
			r.Search.Stopped = append(r.Search.Stopped, stop)
		}
	}
}

func (j judge) assumptions() []string {
	list := j.Searcher.Assumptions()
	if j.Alone || j.followsOmitted() {
		list = append(list, "the earlier tests that share no fixture with it, or cannot be run, leave nothing behind that disturbs it")
	}
	return list
}

// progress says in a few words what became of a test.
func progress(r result.Result) string {
	switch how, _, _ := strings.Cut(r.Reason, ":"); r.Verdict {
	case result.Proved:
		return "proved"
	case result.Violated:
		return fmt.Sprintf("violated: %s, at %s:%d", how, r.File, r.Line)
	}
	return "unproven: " + r.Reason
}
