// Package prooftest lets tests run the prover and the concrete machine apart.
//
// The refinement loop stops as soon as it finds a real run, which hides a model
// that lacks the run, and it tries few of the possible precisions. Here a model
// is built at any precision and asked about any goal.
package prooftest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/check"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/program/linktest"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/run/explore"
	"rebar3_soter/analyzer/internal/run/trace"
	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/erltest"
	"rebar3_soter/term"
)

// Checks lists the built-in checks that a net can be asked about.
var Checks = []string{check.BadSend, check.Crash, check.Unhandled, check.Unreceived}

// A Subject is a module with the entry main/0.
type Subject struct {
	View   *link.View
	Module *ir.Module
	Entry  *ir.Func
}

// Open returns a subject for each module of a program that exports main/0.
func Open(program *erltest.Program) ([]*Subject, error) {
	loader, err := linktest.Loader(program)
	if err != nil {
		return nil, err
	}
	return open(program, loader)
}

func open(program *erltest.Program, loader *link.Loader) ([]*Subject, error) {
	var subjects []*Subject
	for _, name := range program.Names {
		view, module, err := linktest.View(loader, name, "")
		if err != nil {
			return nil, err
		}
		if entry := module.Exports[ir.FuncName{Name: "main"}]; entry != nil {
			subjects = append(subjects, &Subject{view, module, entry})
		}
	}
	return subjects, nil
}

// Stated returns the module's properties and the checks that it asks for.
func (s *Subject) Stated() []model.Goal { return s.goals(s.Module.Checks) }

// Goals returns the properties and all the checks.
func (s *Subject) Goals() []model.Goal { return s.goals(Checks) }

func (s *Subject) goals(checks []string) []model.Goal {
	var goals []model.Goal
	for _, p := range s.Module.Properties {
		goals = append(goals, model.Goal{Property: p})
	}
	for _, check := range checks {
		goals = append(goals, model.Goal{Check: check})
	}
	return goals
}

// Name says which goal g is.
func Name(g model.Goal) string {
	if g.Property == nil {
		return "the check " + g.Check
	}
	return fmt.Sprintf("%q at line %d", g.Property.Text, g.Property.Pos.Line)
}

// Violations searches for real runs that break the goals, for about effort steps.
// The graph, unless nil, says which names are the program's and which messages
// nothing receives.
func (s *Subject) Violations(graph *model.Graph, goals []model.Goal, effort int) map[model.Goal]trace.Violation {
	var options explore.Options
	if graph != nil {
		options.Registers = func(name term.Atom) bool { return s.View.IsName(string(name)) || graph.Registers(string(name)) }
		if graph.Receipts != nil {
			options.Unreceivable = graph.Receipts.Unreceivable
		}
	}
	for _, g := range goals {
		if g.Check != "" {
			options.Checks = append(options.Checks, g.Check)
		}
	}
	prog, found := vm.NewProgram(s.View), map[model.Goal]trace.Violation{}
	searcher := explore.New(prog, s.Entry, options)
	for more := true; more && len(found) < len(goals); {
		more = searcher.Advance() && searcher.Spent() < effort
		for _, f := range searcher.Findings(true) {
			if goal := model.Goal(f.Goal); slices.Contains(goals, goal) {
				if v, ok := trace.Tell(context.Background(), prog, s.Entry, f); ok && !outwaitsController(v) {
					found[goal] = v
				}
			}
		}
	}
	return found
}

// outwaitsController tells a run that proofs assume away: they take the application controller to answer in time.
func outwaitsController(v trace.Violation) bool {
	return strings.Contains(v.Text, "a time-out of 5000 ms") &&
		slices.ContainsFunc(v.Trace, func(step result.Step) bool { return strings.Contains(step.Text, "application_controller") })
}
