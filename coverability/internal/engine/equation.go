package engine

import (
	"rebar3_soter/coverability/internal/simplex"
	"rebar3_soter/coverability/internal/work"
)

// equation is the state equation: a marking can be covered only if the initial
// marking plus some sum of effects covers it. When none does, Farkas' lemma
// gives weights on places that no transition raises, and so a Bound.
type equation struct {
	net     *Net
	problem *simplex.Problem
	known   *boundSet
}

func newEquation(net *Net, live []bool, meter *work.Meter) *equation {
	return &equation{
		net:     net,
		problem: simplex.New(net.Effect, net.changers, live, meter),
		known:   newBoundSet(net.Places, meter),
	}
}

// enable adds a transition to the equation.
func (q *equation) enable(t int32) {
	q.problem.Enable(t)
	q.known.dropRaised(q.net.Effect[t])
}

// refutes reports whether a bound excludes a marking. The bound is then known.
func (q *equation) refutes(marking vector) bool {
	if q.known.excluding(marking) >= 0 {
		return true
	}
	if q.problem.Solve(q.net.Initial, marking) != simplex.Infeasible {
		return false
	}
	weights := q.problem.Certificate()
	limit := q.net.Initial.Dot(weights)
	if marking.Dot(weights) <= limit {
		return false
	}
	q.known.add(Bound{Weights: weights, Limit: limit})
	return true
}
