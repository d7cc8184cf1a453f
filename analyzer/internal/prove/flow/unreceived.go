package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// selects says whether n is a receive with clauses.
func (n *Node) selects() bool {
	return n.kind == standing && n.at.Op == ir.OpReceive && n.at.Next != nil
}

func (g *graph) receives() map[*Class][]*Node {
	byClass := map[*Class][]*Node{}
	for _, n := range g.Nodes {
		if n.selects() {
			byClass[n.class] = append(byClass[n.class], n)
		}
	}
	return byClass
}

// query runs the interpreter after the analysis, where no limit applies.
func (g *graph) query(run func(a *analysis)) {
	a := g.a
	a.meter.unlimited = true
	run(a)
	a.d.Losses = nil
}

// Unreceivable returns a test that holds only if no process spawned at site, or
// the first process if that is nil, can reach a receive that matches the message.
func (g *graph) Unreceivable() func(site *ir.Instr, message term.Term) bool {
	receives := g.receives()
	incomplete := slices.ContainsFunc(g.Nodes, func(n *Node) bool { return n.kind == lost })
	flushing := map[*Class]bool{}
	for _, n := range g.Nodes {
		flushing[n.class] = flushing[n.class] || n.flushes()
	}
	return func(site *ir.Instr, message term.Term) bool {
		found, matched := false, incomplete
		g.query(func(a *analysis) {
			v := a.abstract(message, 12)
			for _, c := range g.Classes() {
				if c.isReference || c.Site != site || c == a.outside.class {
					continue
				}
				found = true
				matched = matched || c.exposed.on || flushing[c] && isQuintuple(message) || slices.ContainsFunc(receives[c], func(n *Node) bool {
					return slices.ContainsFunc(a.selection(n, n.vals, v, nil), func(e exit) bool { return e.at.Op != ir.OpReject })
				})
			}
		})
		return found && !matched
	}
}

// flushes says whether n may take the message of a monitor without a receive.
func (n *Node) flushes() bool {
	return n.kind == entering && n.prim != nil && n.prim.name == ir.MFA{Module: "erlang", Name: "demonitor", Arity: 2}
}

// surelyFlushes says whether n is sure to take it.
func (n *Node) surelyFlushes() bool {
	if !n.flushes() {
		return false
	}
	opts, _ := value.Spine(n.vals[1])
	return slices.ContainsFunc(opts, func(o *value.V) bool { return o.Is("flush") })
}

func isQuintuple(t term.Term) bool {
	tuple, _ := t.(term.Tuple)
	return len(tuple) == 5
}

// abstract returns a value that covers a term of a real run.
func (s *setting) abstract(t term.Term, depth int) *value.V {
	anything := s.d.Anything(value.Hidden)
	if depth == 0 {
		return anything
	}
	switch t := t.(type) {
	case term.Atom, term.Int, term.Nil, term.Float, term.Big, term.Bits:
		return s.d.Literal(t, false)
	case term.Tuple:
		elems := make([]*value.V, len(t))
		for i, elem := range t {
			elems[i] = s.abstract(elem, depth-1)
		}
		return s.d.Tuple(elems...)
	case *term.Cons:
		return s.d.Cons(s.abstract(t.Head, depth-1), s.abstract(t.Tail, depth-1))
	}
	return s.d.Restrict(anything, 1<<t.Type())
}
