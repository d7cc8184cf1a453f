// Package acs turns the actor communicating system that the flow analysis finds
// into coverability questions (section 7 of the paper): a place counts the
// processes in one control state, or the messages of one kind.
package acs

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
)

// System is the net of a graph, before any property is looked at.
type System struct {
	graph *model.Graph
	// The places are the nodes, then the graph's places, then those in extra.
	extra   []string
	rules   []*rule
	initial []int
	// markable is false for a place that can never hold a token.
	markable []bool
}

// A rule is a transition. Pre and post are sorted and list a place once for each token.
type rule struct {
	pre, post []int
	trail     *trail
	dead      bool
}

// A trail is the way back from a rule to the edges that it stands for: edge, or
// first and then second. Twin, if set, is another way that has the same effect.
type trail struct {
	edge                *model.Edge
	first, second, twin *trail
	// stays says that the process also remains where it was.
	stays bool
}

// New builds the net of g.
func New(g *model.Graph) *System {
	s := &System{graph: g, initial: []int{0}}
	for _, p := range g.Places {
		for range p.Initial {
			s.initial = append(s.initial, s.index(p))
		}
	}
	channels := s.channels()
	for _, e := range g.Edges {
		s.rules = append(s.rules, channels.ordered(s.ruleOf(e), e)...)
	}
	s.prune()
	return s
}

// Size is the number of places.
func (s *System) Size() int { return len(s.graph.Nodes) + len(s.graph.Places) + len(s.extra) }

func (s *System) index(p *model.Place) int { return len(s.graph.Nodes) + p.ID }

func (s *System) newPlace(text string) int {
	s.extra = append(s.extra, text)
	return s.Size() - 1
}

// text says what a token on a place means.
func (s *System) text(place int) string {
	g := s.graph
	if place < len(g.Nodes) {
		return g.Nodes[place].Class.String() + " " + g.Nodes[place].Text
	}
	if place -= len(g.Nodes); place < len(g.Places) {
		return g.Places[place].Text
	}
	return s.extra[place-len(g.Places)]
}

func (s *System) ruleOf(e *model.Edge) *rule {
	r := &rule{trail: &trail{edge: e}}
	if e.From != nil {
		r.pre = append(r.pre, e.From.ID)
	}
	for _, n := range [...]*model.Node{e.To, e.Spawn} {
		if n != nil {
			r.post = append(r.post, n.ID)
		}
	}
	for _, p := range e.Take {
		r.pre = append(r.pre, s.index(p))
	}
	for _, p := range e.Read {
		r.pre, r.post = append(r.pre, s.index(p)), append(r.post, s.index(p))
	}
	for _, p := range e.Give {
		r.post = append(r.post, s.index(p))
	}
	slices.Sort(r.pre)
	slices.Sort(r.post)
	return r
}

// with returns r with more tokens taken and given.
func (r *rule) with(pre, post []int) *rule {
	return &rule{pre: sum(r.pre, pre), post: sum(r.post, post), trail: r.trail}
}

func sum(a, b []int) []int {
	if len(b) == 0 {
		return a
	}
	all := slices.Concat(a, b)
	slices.Sort(all)
	return all
}

func count(places []int, p int) int {
	n := 0
	for _, q := range places {
		if q == p {
			n++
		}
	}
	return n
}

// prune drops the rules that need a place that can never hold a token.
func (s *System) prune() {
	s.markable = make([]bool, s.Size())
	waiting, missing := make([][]int, s.Size()), make([]int, len(s.rules))
	work := slices.Clone(s.initial)
	for i, r := range s.rules {
		if missing[i] = len(r.pre); missing[i] == 0 {
			work = append(work, r.post...)
		}
		for _, p := range r.pre {
			waiting[p] = append(waiting[p], i)
		}
	}
	for ; len(work) > 0; work = work[1:] {
		if p := work[0]; !s.markable[p] {
			s.markable[p] = true
			for _, i := range waiting[p] {
				if missing[i]--; missing[i] == 0 {
					work = append(work, s.rules[i].post...)
				}
			}
		}
	}
	var live []*rule
	for i, r := range s.rules {
		if missing[i] == 0 {
			live = append(live, r)
		}
	}
	s.rules = live
}
