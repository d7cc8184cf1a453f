package acs

import (
	"fmt"
	"slices"
	"strings"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/coverability"
)

// Run returns the edges behind a run of the net, and others that have the same effect.
func (q *Question) Run(transitions []int) (edges, twins []*model.Edge) {
	seen := map[*trail]bool{}
	var follow func(t *trail, twin bool)
	follow = func(t *trail, twin bool) {
		if t == nil || twin && seen[t] {
			return
		}
		seen[t] = true
		if t.edge == noEdge {
			return
		}
		if t.edge != nil && twin {
			twins = append(twins, t.edge)
		} else if t.edge != nil {
			edges = append(edges, t.edge)
		}
		follow(t.first, twin)
		follow(t.second, twin)
		follow(t.twin, true)
	}
	for _, t := range transitions {
		follow(q.rules[t].trail, false)
	}
	return edges, twins
}

// Culprits lists the classes whose processes or mailboxes a run adds to the target.
func (q *Question) Culprits(run []*model.Edge) []*model.Class {
	var classes []*model.Class
	for _, e := range run {
		for _, c := range q.counters {
			class := c.class
			switch {
			case c.change(e) <= 0:
				continue
			case class != nil:
			case c.place != nil:
				class = e.Give[slices.IndexFunc(e.Give, c.place)].Class
			default:
				class = e.Subject()
			}
			if !slices.Contains(classes, class) {
				classes = append(classes, class)
			}
		}
	}
	return classes
}

// Invariant puts a linear invariant in the program's terms.
func (q *Question) Invariant(bound *coverability.Bound) []string {
	const longest = 24
	if bound == nil || len(bound.Weights) > longest {
		return nil
	}
	limit := fmt.Sprint("at most ", bound.Limit)
	switch bound.Limit {
	case 0:
		limit = "none"
	case 1:
		limit = "at most one"
	}
	var terms []string
	for _, w := range bound.Weights {
		text := q.PlaceText(w.Place)
		if w.Tokens > 1 {
			text += fmt.Sprintf(" (counts as %d)", w.Tokens)
		}
		if !slices.Contains(terms, text) {
			terms = append(terms, text)
		}
	}
	return []string{limit + " of: " + strings.Join(terms, "; ")}
}
