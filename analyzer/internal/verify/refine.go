// Package verify decides the properties of one entry. Each round builds a model
// and asks the solver about it. A run of the model is either made real by the
// concrete machine, or blamed on facts that the next round keeps.
package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/machine"
	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/program/link"
	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/result"
)

// Task is an entry and how to verify it.
type Task struct {
	Program link.Resolver
	Entry   *ir.Func
	// Precision is where refinement starts.
	Precision *precision.Map
	Checks    []string
	Memory    int64
	// Timeout sets the efforts. The contexts enforce it.
	Timeout time.Duration
	// Nets and Graph ask for result.Result.Net and Report.Graph.
	Nets, Graph bool
	// Round is told of each round as it ends.
	Round func(line string)
}

// Finding is what is known of one goal. Only the fields of Result that tell of
// the verdict are set.
type Finding struct {
	flow.Goal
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
	graph       *flow.Graph
	run, twins  []*flow.Edge
	culprits    []*flow.Class
	unsupported *flow.Node
}

type session struct {
	Task
	report    Report
	inquiries []*inquiry
	start     time.Time

	graph    *flow.Graph
	system   *acs.System
	searcher *machine.Searcher
	advisor  advisor
	rounds   int
	// prunings counts the graphs that have been searched for impossible ends, and pruned is the last.
	prunings int
	pruned   *flow.Graph
	spent    int64
	// limit is what ended the attempts at a proof, if anything did.
	limit error
}

// Run works on a task. The attempts at a proof end with prove, and the search for
// a real run with search, which should last longer.
func Run(prove, search context.Context, task Task) (Report, error) {
	s := &session{Task: task, start: time.Now(), advisor: newAdvisor(task.Precision)}
	if err := s.refine(prove); err != nil {
		return Report{}, err
	}
	if s.graph == nil {
		s.open(nil)
	}
	s.search(search, nil, finalSearch)
	for _, q := range s.undecided() {
		s.explain(q)
	}
	if s.Graph && s.system != nil {
		s.report.Graph = s.system.Picture()
	}
	s.report.Limited = (s.graph == nil || len(s.undecided()) > 0) && (prove.Err() != nil || errors.Is(s.limit, flow.ErrMemory))
	return s.report, nil
}

// Efforts, which unlike times give the same verdicts on every machine.
const (
	// A round may take growth times the steps of the last, and at least leastEffort.
	growth, leastEffort = 30, 400_000
	bluntEffort         = 300_000
	firstEffort         = 150_000
	// The flow analysis has effortPerSecond for each second of the time limit, in
	// all its rounds together, and at least leastTotal.
	effortPerSecond, leastTotal = 70_000, 4_000_000
	solveEffort                 = 300_000_000
	// The concrete machine gets these many steps after each round and after the last.
	leastSearch, finalSearch = 2_000, 10_000_000
)

// refine starts with a model that keeps what patterns commonly look at. If that
// is too large, a blunt one settles what it can before more is spent on the first.
func (s *session) refine(ctx context.Context) error {
	const first = "the first model"
	total := max(leastTotal, int64(s.Timeout.Seconds()*effortPerSecond))
	built, err := s.round(ctx, first, firstEffort)
	if !built && s.goesOn(ctx, err) {
		s.Precision.Blunt = true
		if built, err = s.round(ctx, "a blunt model", bluntEffort); !built && s.goesOn(ctx, err) {
			s.Precision.Apart = true
			_, err = s.round(ctx, "a blunt model of each module", total)
		}
		if !s.goesOn(ctx, err) {
			return err
		}
		s.Precision.Blunt, s.Precision.Apart = false, false
		if built, err = s.round(ctx, first+" again", total/2); !built {
			s.Precision.Blunt = true
			return err
		}
	}
	for s.goesOn(ctx, err) && s.spent < total {
		var pruned bool
		if pruned, err = s.ruleOutEnds(ctx); err != nil {
			break
		}
		change := "leaving out exits that cannot happen"
		if s.advisor.undos = nil; !pruned {
			change = s.advisor.sharpen(s.graph, s.undecided())
		}
		if change == "" {
			break
		}
		if built, err = s.round(ctx, change, min(max(leastEffort, growth*s.graph.Steps), total/2)); !built {
			s.advisor.undo()
		}
	}
	return err
}

func (s *session) goesOn(ctx context.Context, err error) bool {
	if ctx.Err() != nil {
		s.limit = ctx.Err()
	}
	return err == nil && ctx.Err() == nil && (s.graph == nil || len(s.undecided()) > 0)
}

// round builds a model and asks it about the open goals. It says whether the
// model could be built within the limits.
func (s *session) round(ctx context.Context, change string, effort int64) (bool, error) {
	s.rounds++
	began := time.Now()
	graph, err := flow.Analyse(ctx, flow.Config{
		Program: s.Program, Entry: s.Entry, Precision: s.Precision, Checks: s.Checks, Final: s.final(),
		Memory: s.Memory, Effort: effort,
	})
	s.report.Phases.Flow += time.Since(began).Seconds()
	if err != nil {
		s.Round(fmt.Sprintf("round %d, %s: %s", s.rounds, change, limitText(err)))
		s.spent, s.limit = s.spent+effort, err
		return false, nil
	}
	if s.graph == nil {
		s.open(graph)
	}
	s.graph, s.spent, s.limit = graph, s.spent+graph.Steps, nil
	if err := s.solve(ctx); err != nil {
		return true, err
	}
	s.followSuspicions(ctx)
	s.Round(fmt.Sprintf("round %d, %s: %d states, %d rules; %s", s.rounds, change, len(graph.Nodes), len(graph.Edges), s.tally()))
	return true, nil
}

// final lists the assertions past which a model need not go. Runs stay the same up
// to the first failure, so the only open goal may be among them.
func (s *session) final() []*ir.Property {
	var final []*ir.Property
	for _, q := range s.inquiries {
		if q.Check == "" && (q.Verdict == result.Proved || q.Verdict == result.Unproven && len(s.undecided()) == 1) {
			final = append(final, q.Goal.Property)
		}
	}
	return final
}

// open lists the goals, from the first graph or else from the program's text.
func (s *session) open(graph *flow.Graph) {
	add := func(goal flow.Goal) {
		f := &Finding{Goal: goal, Result: result.Result{Verdict: result.Unproven}}
		s.report.Findings, s.inquiries = append(s.report.Findings, f), append(s.inquiries, &inquiry{Finding: f})
	}
	for _, p := range callableProperties(s.Program, s.Entry, graph) {
		add(flow.Goal{Property: p})
	}
	for _, check := range s.Checks {
		add(flow.Goal{Check: check})
	}
}

func (s *session) undecided() []*inquiry {
	return slices.DeleteFunc(slices.Clone(s.inquiries), func(q *inquiry) bool { return q.Verdict != result.Unproven })
}

func (s *session) tally() string {
	n := map[result.Verdict]int{}
	for _, q := range s.inquiries {
		n[q.Verdict]++
	}
	return fmt.Sprintf("%d proved, %d violated, %d open", n[result.Proved], n[result.Violated], n[result.Unproven])
}

func (s *session) settle(q *inquiry, verdict result.Verdict) {
	q.Verdict, q.Seconds = verdict, time.Since(s.start).Seconds()
}
