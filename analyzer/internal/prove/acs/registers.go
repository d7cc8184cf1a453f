package acs

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/coverability"
)

// Counters lists the classes of one member whose registers may mirror other
// processes: those that have a register which some edge steps up or down.
func (s *System) Counters() []*model.Class {
	var classes []*model.Class
	for _, r := range s.rules {
		e := r.trail.edge
		if e.From == nil || !e.From.Class.Unique || slices.Contains(classes, e.From.Class) {
			continue
		}
		if slices.ContainsFunc(e.Move.Sizes, func(size *value.Symbolic) bool { return size != nil && size.Base != 0 && size.Offset != 0 }) {
			classes = append(classes, e.From.Class)
		}
	}
	return classes
}

// AskWithRegisters builds the question for a goal with the registers of the one
// member of owner. Its net is not reduced, as that would lose what moves them.
//
// Where the owner sets out to end, it stays standing where it was, and a copy goes
// on. That only adds tokens, and its registers keep their meaning. If the goal can be
// broken only while the owner has not set out to end, such a step is left out.
func (s *System) AskWithRegisters(goal model.Goal, witnesses int, owner *model.Class) (*Question, coverability.Controller) {
	lively := s.lively(owner)
	controls := func(n *model.Node) bool { return n != nil && n.Class == owner && lively[n] }
	needed := s.needs(goal, controls)
	unreduced := *s
	unreduced.rules = nil
	for _, r := range s.rules {
		if e := r.trail.edge; controls(e.From) && !controls(e.To) {
			if needed {
				continue
			}
			r = &rule{pre: r.pre, post: sum(r.post, []int{e.From.ID}), trail: &trail{edge: e, stays: true}}
		}
		unreduced.rules = append(unreduced.rules, r)
	}
	q := (&Question{s: &unreduced, whole: true}).pose(goal, witnesses)
	c := coverability.Controller{Registers: map[int][]coverability.Range{}, Moves: map[int]coverability.Move{}}
	for i, p := range q.places {
		if p < len(s.graph.Nodes) && controls(s.graph.Nodes[p]) {
			c.Registers[i] = ranges(s.graph.Nodes[p].Registers)
		}
	}
	for i, r := range q.rules {
		switch e := r.trail.edge; {
		case e == noEdge:
			for _, p := range r.pre {
				if p < len(s.graph.Nodes) && controls(s.graph.Nodes[p]) {
					c.Moves[i] = standStill(s.graph.Nodes[p])
				}
			}
		case !controls(e.From):
		case r.trail.stays:
			c.Moves[i] = standStill(e.From)
		default:
			c.Moves[i] = moveOf(e)
		}
	}
	return q, c
}

// needs says whether a goal can be broken only with a process at one of some nodes.
func (s *System) needs(goal model.Goal, among func(*model.Node) bool) bool {
	return goal.Property != nil && !slices.ContainsFunc(s.graph.Nodes, isUnsupported) &&
		slices.ContainsFunc(goal.Property.Conditions, func(c ir.Condition) bool {
			return c.AtLeast > 0 && c.Label.Kind != ir.Mailbox &&
				!slices.ContainsFunc(s.graph.Nodes, func(n *model.Node) bool { return n.Counts(c.Label) && !among(n) })
		})
}

// lively marks the nodes of a class from which it may still receive, or come to a
// label or an assertion.
func (s *System) lively(c *model.Class) map[*model.Node]bool {
	lively, sources := map[*model.Node]bool{}, map[*model.Node][]*model.Node{}
	var work []*model.Node
	for _, e := range s.graph.Edges {
		if e.From != nil && e.From.Class == c {
			if sources[e.To] = append(sources[e.To], e.From); e.From.Stands {
				work = append(work, e.From)
			}
		}
	}
	for ; len(work) > 0; work = work[1:] {
		if n := work[0]; !lively[n] {
			lively[n], work = true, append(work, sources[n]...)
		}
	}
	return lively
}

func ranges(facts []value.Fact) []coverability.Range {
	all := make([]coverability.Range, len(facts))
	for i, f := range facts {
		all[i] = coverability.Range{Lo: f.Lo, Hi: f.Hi}
	}
	return all
}

func standStill(n *model.Node) coverability.Move {
	m := coverability.Move{Variables: ranges(n.Registers)}
	for i := range m.Variables {
		m.Assign = append(m.Assign, coverability.Form{Variable: i})
	}
	return m
}

func moveOf(e *model.Edge) coverability.Move {
	move, m := e.Move, coverability.Move{Variables: ranges(e.From.Registers)}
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
			m.Variables = append(m.Variables, ranges(e.To.Registers)[j])
		}
	}
	return m
}
