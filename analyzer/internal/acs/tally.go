package acs

import (
	"slices"

	"rebar3_soter/analyzer/internal/flow"
	"rebar3_soter/analyzer/internal/value"
	"rebar3_soter/coverability"
)

// Counters lists the classes of one member whose registers may mirror other
// processes: those that have a register which some edge steps up or down.
func (s *System) Counters() []*flow.Class {
	var classes []*flow.Class
	for _, r := range s.rules {
		e := r.trail.edge
		if e.From == nil || !e.From.Class().Unique || slices.Contains(classes, e.From.Class()) {
			continue
		}
		if slices.ContainsFunc(e.Move().Sizes, func(size *value.Tally) bool { return size != nil && size.Base != 0 && size.Offset != 0 }) {
			classes = append(classes, e.From.Class())
		}
	}
	return classes
}

// AskWithRegisters builds the question for a goal with the registers of the one
// member of owner. Its net is not reduced, as that would lose what moves them.
//
// A signal that ends the owner leaves it standing where it was, and a copy goes on
// to its end. That only adds tokens, and its registers keep their meaning.
func (s *System) AskWithRegisters(goal flow.Goal, witnesses int, owner *flow.Class) (*Question, coverability.Controller) {
	controls := func(n *flow.Node) bool { return n != nil && n.Class() == owner && !n.Signalled() }
	unreduced := *s
	unreduced.rules = nil
	for _, r := range s.rules {
		if e := r.trail.edge; controls(e.From) && e.To != nil && e.To.Doomed() {
			r = s.ruleOf(&flow.Edge{From: e.From, To: e.From, Step: flow.Step{Spawn: e.To}})
		}
		unreduced.rules = append(unreduced.rules, r)
	}
	q := (&Question{s: &unreduced, whole: true}).pose(goal, witnesses)
	c := coverability.Controller{Registers: map[int][]coverability.Range{}, Moves: map[int]coverability.Move{}}
	for i, p := range q.places {
		if p < len(s.graph.Nodes) && controls(s.graph.Nodes[p]) {
			c.Registers[i] = ranges(s.graph.Nodes[p].Registers())
		}
	}
	for i, r := range q.rules {
		switch e := r.trail.edge; {
		case !controls(e.From):
		case e.Spawn != nil && e.Spawn.Doomed():
			c.Moves[i] = standStill(e.From)
		case controls(e.To) || e.To == nil:
			c.Moves[i] = moveOf(e)
		}
	}
	return q, c
}

func ranges(facts []value.Fact) []coverability.Range {
	all := make([]coverability.Range, len(facts))
	for i, f := range facts {
		all[i] = coverability.Range{Lo: f.Lo, Hi: f.Hi}
	}
	return all
}

func standStill(n *flow.Node) coverability.Move {
	m := coverability.Move{Variables: ranges(n.Registers())}
	for i := range m.Variables {
		m.Assign = append(m.Assign, coverability.Form{Variable: i})
	}
	return m
}

func moveOf(e *flow.Edge) coverability.Move {
	move, m := e.Move(), coverability.Move{Variables: ranges(e.From.Registers())}
	variables := map[int32]int{0: -1}
	for i := range m.Variables {
		variables[int32(i+1)] = i
	}
	variable := func(base int32) int {
		if _, known := variables[base]; !known {
			variables[base] = len(m.Variables)
			m.Variables = append(m.Variables, coverability.Range{Lo: value.NegInf, Hi: value.PosInf})
		}
		return variables[base]
	}
	for _, f := range move.Facts {
		i := variable(f.Base)
		m.Variables[i].Lo, m.Variables[i].Hi = max(m.Variables[i].Lo, f.Lo), min(m.Variables[i].Hi, f.Hi)
	}
	for j, size := range move.Sizes {
		if size != nil {
			m.Assign = append(m.Assign, coverability.Form{Variable: variable(size.Base), Offset: int64(size.Offset)})
		} else {
			m.Assign = append(m.Assign, coverability.Form{Variable: len(m.Variables)})
			m.Variables = append(m.Variables, ranges(e.To.Registers())[j])
		}
	}
	return m
}
