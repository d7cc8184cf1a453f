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
	// System is the net, less the edges that symmetry rules out.
	System *acs.System
}

// Model returns nil if the flow analysis takes more than effort steps, or the graph
// is too large to be asked quickly.
func (s *Subject) Model(p *precision.Map, effort int64) (*Model, error) {
	for {
		graph, err := flow.Analyse(context.Background(), flow.Config{
			Program: s.View, Entry: s.Entry, Precision: p, Checks: Checks, Memory: memory, Effort: effort,
		})
		if errors.Is(err, flow.ErrEffort) || errors.Is(err, flow.ErrMemory) || err == nil && len(graph.Edges) > maxEdges {
			return nil, nil
		}
		if err = errors.Join(err, s.View.Err()); err != nil {
			return nil, err
		}
		m := &Model{Graph: graph, Witnesses: p.Witnesses, Sizes: p.Sizes, System: acs.New(graph)}
		if withdrawn, err := m.withdrawGuesses(p); err != nil {
			return nil, err
		} else if !withdrawn {
			graph.Confirm(p)
			m.System, err = m.System.Restrict(context.Background(), answer)
			return m, err
		}
	}
}

// withdrawGuesses refutes each guess whose frontier the net may get to, and says whether there is one.
func (m *Model) withdrawGuesses(p *precision.Map) (withdrawn bool, err error) {
	for {
		q := m.System.AskFrontier(func(g precision.Guess) bool { return !p.Refuted[g] })
		if q == nil {
			return withdrawn, nil
		}
		found, err := answer(q)
		if err != nil || found.Verdict == coverability.Safe {
			return withdrawn, err
		}
		run, twins := q.Run(found.Run)
		if withdrawn, run = true, append(run, twins...); found.Verdict == coverability.Unknown || len(run) == 0 {
			run = m.Graph.Edges
		}
		before := len(p.Refuted)
		for _, e := range run {
			if e.To != nil && e.To.Guess != nil {
				p.Refuted[*e.To.Guess] = true
			}
		}
		if len(p.Refuted) == before {
			p.Optimistic = false
			return true, nil
		}
	}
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
		q := m.System.AskReached(ending.Nodes)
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
	for _, q := range []*acs.Question{m.System.AskAmongMany(goal, m.Witnesses), m.System.Ask(goal, m.Witnesses)} {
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
	owners := m.System.Counters()
	for _, owner := range owners[:min(len(owners), maxOwners)] {
		q, controller := m.System.AskWithRegisters(goal, m.Witnesses, owner)
		_, refuted, err := coverability.Refute(context.Background(), q.Net, controller, q.Target, coverability.Options{Effort: solveEffort})
		if err != nil || refuted {
			return coverability.Safe, err
		}
	}
	return verdict, nil
}

// Solve gives a net a moment's effort.
func Solve(net *coverability.Net, target coverability.Target) (coverability.Verdict, error) {
	found, err := answer(&acs.Question{Net: net, Target: target})
	return found.Verdict, err
}

func answer(q *acs.Question) (coverability.Result, error) {
	solver, err := coverability.NewSolver(q.Net)
	if err != nil {
		return coverability.Result{Verdict: coverability.Unknown}, err
	}
	return solver.Solve(context.Background(), q.Target, coverability.Options{Effort: solveEffort})
}
