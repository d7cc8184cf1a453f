package verify

import (
	"context"
	"time"

	"rebar3_soter/coverability"
)

const (
	// A graph with fewer edges than leastPruned is not worth pruning.
	leastPruned                           = 600
	maxPrunings, maxEndings, endingEffort = 5, 24, 3_000_000
)

// ruleOutEnds finds the exits that the graph has and its net does not. The flow
// analysis does not count tokens, so it follows each of them through every link,
// monitor and restart. It says whether there are any.
func (s *session) ruleOutEnds(ctx context.Context) (bool, error) {
	if s.prunings >= maxPrunings || s.prunings == 0 && len(s.graph.Edges) < leastPruned || s.pruned == s.graph {
		return false, nil
	}
	s.prunings, s.pruned = s.prunings+1, s.graph
	began := time.Now()
	defer func() { s.report.Phases.Solve += time.Since(began).Seconds() }()
	endings, found := s.graph.Endings, false
	for _, ending := range endings[:min(len(endings), maxEndings)] {
		answer, err := s.answerWithin(ctx, s.system.AskReached(ending.Nodes), endingEffort)
		if err != nil {
			return false, err
		}
		if answer.Verdict == coverability.Safe {
			s.Precision.Impossible[ending.End], found = true, true
		}
	}
	if found {
		clear(s.Precision.Multiple)
	}
	return found, nil
}
