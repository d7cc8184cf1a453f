// Package verify decides the properties of one entry with two engines at once.
//
// The prover works in rounds. Each builds a model and asks the solver about it, and a
// run of the model that breaks a goal is blamed on facts that the next round keeps.
// The runner searches the real runs meanwhile. After each round the prover takes what
// the runner has found within an effort that is in proportion to its own.
package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/internal/memory"
)

// Task is an entry and how to verify it.
type Task struct {
	Program link.Resolver
	// Runs is the program as the search sees it. A view serves one call at a time, so
	// the search has its own.
	Runs *link.View
	// Names lists the names of processes outside the program.
	Names []string
	Entry *ir.Func
	// Precision is where refinement starts.
	Precision *precision.Map
	Checks    []string
	Memory    int64
	// Timeout sets the efforts. The contexts enforce it.
	Timeout time.Duration
	// Untimed, unless nil, is the context of the request, which the time limit does not end.
	Untimed context.Context
	// VirtualClock and IgnoreTimeoutsFrom are those of analyzer.Entry.
	VirtualClock       bool
	IgnoreTimeoutsFrom time.Duration
	// Nets and Graph ask for result.Result.Net and Report.Graph.
	Nets, Graph bool
	// EveryFinding is that of analyzer.Options.
	EveryFinding bool
	// Round is told of each round as it ends.
	Round func(line string)
}

// Finding is what is known of one goal. Only the fields of Result that tell of
// the verdict are set.
type Finding struct {
	model.Goal
	result.Result
	// In and Pos say where a check is broken, or may be.
	In  *ir.Func
	Pos ir.Pos
}

// Report is the outcome of a task.
type Report struct {
	Findings []*Finding
	Limited  bool
	Phases   result.Phases
	Graph    *result.Graph
	// Searched is how many of the modules that Runs was asked for the findings depend on.
	Searched int
}

// An inquiry is the work on one goal.
type inquiry struct {
	*Finding
	// suspicion is the latest run of a model that breaks the goal.
	suspicion *suspicion
	// obstacle is why the latest question had no answer.
	obstacle string
}

type suspicion struct {
	graph       *model.Graph
	run, twins  []*model.Edge
	culprits    []*model.Class
	unsupported *model.Node
	// crude says that the run is no reason to give: the model is a monovariant one, or the first tier names the cycle.
	crude bool
}

type session struct {
	Task
	report    Report
	inquiries []*inquiry
	opened    bool // the goals are listed
	start     time.Time

	firstTier
	graph   *model.Graph
	system  *acs.System
	advisor advisor
	rounds  int
	// prunings counts the graphs that have been searched for impossible ends, and pruned is the last.
	prunings int
	pruned   *model.Graph
	spent    int64
	// waits is what cyclicWaits returns, once waitsAsked is set.
	waits      map[*ir.Instr]bool
	waitsAsked bool
	// limit is what ended the attempts at a proof, if anything did.
	limit error
	// search is nil if no real run is looked for.
	search *search
}

// Run works on a task. The attempts at a proof end with prove, and the search for
// a real run with search, which should last longer.
func Run(prove, search context.Context, task Task) (Report, error) {
	s := &session{Task: task, start: time.Now(), advisor: newAdvisor(task.Precision)}
	proving, stopProving := context.WithCancel(prove)
	defer stopProving()
	s.beginSearch(search, stopProving)
	defer s.search.end()
	if err := s.refine(proving); err != nil && proving.Err() == prove.Err() {
		return Report{}, err
	}
	if !s.opened {
		s.open(nil)
	}
	s.finishSearch(search)
	if context.Cause(search) == memory.ErrLimit && !errors.Is(s.limit, flow.ErrMemory) {
		s.limit = flow.ErrMemory
	}
	for _, q := range s.undecided() {
		s.explain(q)
		q.Search = s.search.account()
	}
	if s.Graph && s.system != nil {
		s.report.Graph = s.system.Picture()
	}
	s.report.Limited = len(s.undecided()) > 0 && (prove.Err() != nil || search.Err() != nil || errors.Is(s.limit, flow.ErrMemory))
	return s.report, nil
}

// open lists the goals, from the first graph or else from the program's text.
func (s *session) open(graph *model.Graph) {
	if s.opened {
		return
	}
	s.opened = true
	for _, p := range callableProperties(s.Program, s.Entry, graph, s.entered()...) {
		s.add(model.Goal{Property: p})
	}
	for _, check := range s.Checks {
		s.consult(s.add(model.Goal{Check: check}))
	}
}

func (s *session) add(goal model.Goal) *inquiry {
	q := &inquiry{Finding: &Finding{Goal: goal, Result: result.Result{Verdict: result.Unproven}}}
	s.report.Findings, s.inquiries = append(s.report.Findings, q.Finding), append(s.inquiries, q)
	return q
}

func (s *session) undecided() []*inquiry {
	return slices.DeleteFunc(slices.Clone(s.inquiries), func(q *inquiry) bool { return q.Verdict != result.Unproven })
}

func (s *session) progress() string {
	n := map[result.Verdict]int{}
	for _, q := range s.inquiries {
		n[q.Verdict]++
	}
	return fmt.Sprintf("%d proved, %d violated, %d open", n[result.Proved], n[result.Violated], n[result.Unproven])
}

func (s *session) settle(q *inquiry, verdict result.Verdict) {
	q.Verdict, q.Seconds = verdict, time.Since(s.start).Seconds()
}
