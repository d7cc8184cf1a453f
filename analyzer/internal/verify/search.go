package verify

import (
	"context"
	"slices"
	"time"

	"rebar3_soter/analyzer/internal/machine"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/result"
	"rebar3_soter/term"
)

// followSuspicions tries to make the runs of the latest model real, with about
// the effort that the model took.
func (s *session) followSuspicions(ctx context.Context) {
	open := s.undecided()
	for _, q := range open {
		if q.Verdict == result.Unproven && q.suspicion != nil && q.suspicion.graph == s.graph {
			s.search(ctx, guide(q.suspicion.run), max(leastSearch, 4*int(s.graph.Steps)/len(open)))
		}
	}
}

var hintKinds = map[flow.Action]machine.Kind{
	flow.Send: machine.Send, flow.Receive: machine.Receive, flow.Timeout: machine.Timeout, flow.Spawn: machine.Spawn,
}

func guide(run []*flow.Edge) []machine.Hint {
	var hints []machine.Hint
	for _, e := range run {
		if kind, guides := hintKinds[e.Action]; guides && e.From != nil {
			hints = append(hints, machine.Hint{Instr: e.From.At(), Kind: kind, Spawn: e.From.Class().Site})
		}
	}
	return hints
}

// search looks for real runs that break the open goals.
func (s *session) search(ctx context.Context, hints []machine.Hint, effort int) {
	open := s.undecided()
	if len(open) == 0 {
		return
	}
	began := time.Now()
	defer func() { s.report.Phases.Search += time.Since(began).Seconds() }()
	if s.searcher == nil {
		var config machine.Config
		if graph := s.graph; graph != nil {
			config.OwnName = func(name term.Atom) bool { return graph.Registers(string(name)) }
			config.OwnTable = func(name term.Atom) bool { return graph.Creates(string(name)) }
			config.Unreceivable = graph.Unreceivable()
		}
		s.searcher = machine.NewSearcher(s.Program, s.Entry, config)
	}
	goals := make([]machine.Goal, len(open))
	for i, q := range open {
		goals[i] = machine.Goal(q.Goal)
	}
	for _, v := range s.searcher.Search(ctx, goals, hints, effort) {
		s.violate(open[slices.Index(goals, v.Goal)], v)
	}
}

// violate records a real run. A check has a finding for each place that breaks it.
func (s *session) violate(q *inquiry, v machine.Violation) {
	f := q.Finding
	if q.Verdict == result.Violated {
		if q.Check == "" {
			return
		}
		another := *f
		f, s.report.Findings = &another, append(s.report.Findings, &another)
	} else {
		s.settle(q, result.Violated)
	}
	f.Trace, f.Reason, f.In, f.Pos = v.Trace, v.Text, v.In, v.Pos
}
