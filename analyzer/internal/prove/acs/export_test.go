package acs

import "rebar3_soter/analyzer/internal/prove/model"

// Rule is a transition of the unreduced net, without the places of its process.
type Rule struct{ Pre, Post []int }

// Rules returns the transitions that stand for each edge, under nil those that only
// keep the books, and the places other than the first node that start with a token.
func (s *System) Rules() (rules map[*model.Edge][]Rule, initial []int) {
	shared := func(places []int) (kept []int) {
		for _, p := range places {
			if p >= len(s.graph.Nodes) {
				kept = append(kept, p)
			}
		}
		return kept
	}
	rules = map[*model.Edge][]Rule{}
	for _, r := range s.rules {
		e, pre := r.trail.edge, shared(r.pre)
		if e.Tidy != nil {
			pre = append(pre, s.index(e.Tidy))
		}
		if e.From == nil && e.Take == nil && e.Give == nil && e.Spawn == nil {
			e = nil
		}
		rules[e] = append(rules[e], Rule{pre, shared(r.post)})
	}
	return rules, shared(s.initial)
}

// MoveOf says what an edge does to the registers of its process.
var MoveOf = moveOf

// Index is the number of p in a Rule.
func (s *System) Index(p *model.Place) int { return s.index(p) }
