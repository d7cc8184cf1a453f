package acs

import (
	"fmt"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/result"
)

// Picture returns the system without its internal steps, for people to look at.
func (s *System) Picture() *result.Graph {
	p := painter{s: s, out: &result.Graph{}, names: map[string]int{}, ids: map[*model.Node]int{}, classes: map[*model.Class]int{}, leaving: map[*model.Node][]*model.Edge{}}
	for _, r := range s.rules {
		if e := r.trail.edge; e.From != nil && !slices.Contains(p.leaving[e.From], e) {
			p.leaving[e.From] = append(p.leaving[e.From], e)
		}
	}
	p.state(s.graph.Nodes[0], true)
	for i := 0; i < len(p.drawn); i++ {
		p.arrows(p.drawn[i])
	}
	return p.out
}

type painter struct {
	s       *System
	out     *result.Graph
	leaving map[*model.Node][]*model.Edge
	ids     map[*model.Node]int
	classes map[*model.Class]int
	names   map[string]int
	drawn   []*model.Node
}

func labelAt(n *model.Node) *ir.Label {
	if in := n.At; in != nil && in.Op == ir.OpLabel {
		return in.Label
	}
	return nil
}

func (p *painter) state(n *model.Node, initial bool) int {
	if n == nil {
		return -1
	}
	if id, known := p.ids[n]; known {
		return id
	}
	if _, known := p.classes[n.Class]; !known {
		p.classes[n.Class] = len(p.out.Classes)
		p.out.Classes = append(p.out.Classes, result.Class{Name: p.distinct(n.Class.String())})
	}
	state := result.State{ID: len(p.drawn), Text: n.Text, Initial: initial}
	if label := labelAt(n); label != nil {
		state.Text, state.Labels = fmt.Sprint("line ", n.At.Pos.Line), []string{labelText(label)}
	}
	class := &p.out.Classes[p.classes[n.Class]]
	class.States = append(class.States, state)
	p.ids[n], p.drawn = state.ID, append(p.drawn, n)
	return state.ID
}

// distinct numbers the classes that have the same name.
func (p *painter) distinct(name string) string {
	if p.names[name]++; p.names[name] > 1 {
		return fmt.Sprintf("%s (%d)", name, p.names[name])
	}
	return name
}

// arrows draws what a process at from can do after any internal steps. Being
// ended by a signal, which can happen anywhere, is left out.
func (p *painter) arrows(from *model.Node) {
	seen, drawn := map[*model.Node]bool{from: true}, map[result.Edge]bool{}
	for work := []*model.Node{from}; len(work) > 0; work = work[1:] {
		for _, e := range p.leaving[work[0]] {
			text := e.Text()
			switch {
			case e.To != nil && e.To.Interrupted:
			case text == "" && e.To != nil && labelAt(e.To) == nil:
				if !seen[e.To] {
					seen[e.To], work = true, append(work, e.To)
				}
			default:
				arrow := result.Edge{From: p.ids[from], To: p.state(e.To, false), Spawns: p.state(e.Spawn, true), Text: text}
				if !drawn[arrow] {
					drawn[arrow], p.out.Edges = true, append(p.out.Edges, arrow)
				}
			}
		}
	}
}
