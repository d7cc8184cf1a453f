package prooftest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"rebar3_soter/analyzer/internal/prove/acs"
	"rebar3_soter/analyzer/internal/prove/flow"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/coverability"
)

// The limits of one model and of one question. None depends on the clock.
const (
	memory      = 64 << 20
	maxEdges    = 2_500
	maxOwners   = 2
	maxEndings  = 6
	solveEffort = 2_000_000
)

// A Model is the graph of a subject at one precision.
type Model struct {
	Graph     *model.Graph
	Witnesses int
	Sizes     bool
	system    *acs.System
}

// Model returns nil if the flow analysis takes more than effort steps, or the graph
// is too large to be asked quickly.
func (s *Subject) Model(p *precision.Map, effort int64) (*Model, error) {
	graph, err := flow.Analyse(context.Background(), flow.Config{
		Program: s.View, Entry: s.Entry, Precision: p, Checks: Checks, Memory: memory, Effort: effort,
	})
	if errors.Is(err, flow.ErrEffort) || errors.Is(err, flow.ErrMemory) || err == nil && len(graph.Edges) > maxEdges {
		return nil, nil
	}
	if err = errors.Join(err, s.View.Err()); err != nil {
		return nil, err
	}
	return &Model{Graph: graph, Witnesses: p.Witnesses, Sizes: p.Sizes, system: acs.New(graph)}, nil
}

// EachModel visits the model at a random first setting, and then those at ever
// finer ones from the coarsest. One that is too large is nil.
func (s *Subject) EachModel(rng *rand.Rand, witnesses int, effort int64, visit func(*Model) error) error {
	for _, chain := range []struct {
		setting *Setting
		length  int
	}{{RandomStart(rng), 1}, {Coarsest(), 3}} {
		for range chain.length {
			model, err := s.Model(chain.setting.Map, effort)
			if err == nil {
				err = visit(model)
			}
			if err != nil {
				return fmt.Errorf("%w\nwith %s", err, chain.setting)
			}
			if model == nil {
				break
			}
			if rng.IntN(2) == 0 {
				if err := model.ruleOutEnds(chain.setting); err != nil {
					return err
				}
			}
			chain.setting.Sharpen(rng, model.Graph, witnesses)
		}
	}
	return nil
}

// ruleOutEnds tells a setting of some ends of processes that the net does not have.
func (m *Model) ruleOutEnds(s *Setting) error {
	endings := m.Graph.Endings
	for _, ending := range endings[:min(len(endings), maxEndings)] {
		q := m.system.AskReached(ending.Nodes)
		verdict, err := Solve(q.Net, q.Target)
		if err != nil {
			return err
		}
		if verdict == coverability.Safe {
			s.Impossible[ending.End] = true
			clear(s.Multiple)
			s.note("impossible %v", ending.End)
		}
	}
	return nil
}

// Ask returns Safe if any way of putting the question about a goal has that answer.
func (m *Model) Ask(goal model.Goal) (verdict coverability.Verdict, err error) {
	for _, q := range []*acs.Question{m.system.AskAmongMany(goal, m.Witnesses), m.system.Ask(goal, m.Witnesses)} {
		if q == nil {
			continue
		}
		if verdict, err = Solve(q.Net, q.Target); err != nil || verdict == coverability.Safe {
			return verdict, err
		}
	}
	if !m.Sizes {
		return verdict, nil
	}
	owners := m.system.Counters()
	for _, owner := range owners[:min(len(owners), maxOwners)] {
		q, controller := m.system.AskWithRegisters(goal, m.Witnesses, owner)
		_, refuted, err := coverability.Refute(context.Background(), q.Net, controller, q.Target, coverability.Options{Effort: solveEffort})
		if err != nil || refuted {
			return coverability.Safe, err
		}
	}
	return verdict, nil
}

// Solve gives a net a moment's effort.
func Solve(net *coverability.Net, target coverability.Target) (coverability.Verdict, error) {
	solver, err := coverability.NewSolver(net)
	if err != nil {
		return coverability.Unknown, err
	}
	answer, err := solver.Solve(context.Background(), target, coverability.Options{Effort: solveEffort})
	return answer.Verdict, err
}
