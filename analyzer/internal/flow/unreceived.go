package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/ir"
	"rebar3_soter/analyzer/internal/value"
	"rebar3_soter/term"
)

func (g *Graph) receives() map[*Class][]*Node {
	byClass := map[*Class][]*Node{}
	for _, n := range g.Nodes {
		if n.kind == standing && n.at.Op == ir.OpReceive && n.at.Next != nil {
			byClass[n.class] = append(byClass[n.class], n)
		}
	}
	return byClass
}

// query runs the interpreter after the analysis, where no limit applies.
func (g *Graph) query(run func(a *analysis)) {
	a := g.a
	a.unlimited = true
	run(a)
	a.d.Doubts = nil
}

// Stranded is a kind of message that its receiver may be unable to match.
type Stranded struct {
	*Place
	// At, if not nil, says that this is so only for a receiver at one of these nodes.
	At []*Node
}

// Unmatched lists the places that may hold a message which no receive of its
// receiver matches. A variable bound before a receive is taken to have the value
// that the message needs, if it may have it.
func (g *Graph) Unmatched() []Stranded {
	var unmatched []Stranded
	receives := g.receives()
	next, previous := make([][]*Node, len(g.Nodes)), make([][]*Node, len(g.Nodes))
	for _, e := range g.Edges {
		if e.From != nil && e.To != nil {
			next[e.From.ID], previous[e.To.ID] = append(next[e.From.ID], e.To), append(previous[e.To.ID], e.From)
		}
	}
	// A process that gets no further waits, computes for ever, or ends as it should.
	resting := map[*Class][]*Node{}
	for _, n := range g.Nodes {
		if n.kind == standing && n.at.Op == ir.OpReceive || n.kind == idle || n.kind == ending && n.vals[0].Is("normal") {
			resting[n.class] = append(resting[n.class], n)
		}
	}
	g.query(func(a *analysis) {
		for _, p := range g.Places {
			if p.Kind != Message || p.Class == a.outsider {
				continue
			}
			var takers []*Node
			rest := p.content.value
			for _, n := range receives[p.Class] {
				if rest != nil {
					rest = a.rejected(n, rest)
				}
				if slices.ContainsFunc(n.readers, func(r *reader) bool { return r.place == p && len(r.edges) > 0 }) {
					takers = append(takers, n)
				}
			}
			if rest != nil {
				unmatched = append(unmatched, Stranded{Place: p})
				continue
			}
			// A receive that only other members of the class come to does not count.
			before, after := spread(takers, previous), spread(takers, next)
			apart := slices.DeleteFunc(slices.Clone(resting[p.Class]), func(n *Node) bool { return before[n.ID] || after[n.ID] })
			if len(apart) > 0 {
				unmatched = append(unmatched, Stranded{p, apart})
			}
		}
	})
	return unmatched
}

// spread marks the nodes that can be reached from some, given each node's neighbours.
func spread(from []*Node, neighbours [][]*Node) []bool {
	marked := make([]bool, len(neighbours))
	for work := slices.Clone(from); len(work) > 0; work = work[1:] {
		if n := work[0]; !marked[n.ID] {
			marked[n.ID], work = true, append(work, neighbours[n.ID]...)
		}
	}
	return marked
}

func (a *analysis) rejected(n *Node, message *value.V) *value.V {
	var rest *value.V
	for _, e := range a.selection(n, n.vals, message, append([]ir.Reg{}, n.at.Live...)) {
		if e.kind != exitStand || e.at.Op != ir.OpAccept {
			rest = a.d.Join(rest, e.regs[n.at.Dst[0]])
		}
	}
	return rest
}

// Unreceivable returns a test that holds only if no process spawned at site, or
// the first process if that is nil, can reach a receive that matches the message.
func (g *Graph) Unreceivable() func(site *ir.Instr, message term.Term) bool {
	receives := g.receives()
	incomplete := slices.ContainsFunc(g.Nodes, func(n *Node) bool { return n.kind == lost })
	return func(site *ir.Instr, message term.Term) bool {
		found, matched := false, incomplete
		g.query(func(a *analysis) {
			v := a.abstract(message, 12)
			for _, c := range g.Classes() {
				if c.isReference || c.Site != site || c == a.outsider {
					continue
				}
				found = true
				matched = matched || c.exposed.on || slices.ContainsFunc(receives[c], func(n *Node) bool {
					return slices.ContainsFunc(a.selection(n, n.vals, v, nil), func(e exit) bool { return e.at.Op != ir.OpReject })
				})
			}
		})
		return found && !matched
	}
}

// abstract returns a value that covers a term of a real run.
func (a *analysis) abstract(t term.Term, depth int) *value.V {
	anything := a.d.Anything(value.Hidden)
	if depth == 0 {
		return anything
	}
	switch t := t.(type) {
	case term.Atom, term.Int, term.Nil, term.Float, term.Big, term.Bits:
		return a.d.Literal(t, false)
	case term.Tuple:
		elems := make([]*value.V, len(t))
		for i, elem := range t {
			elems[i] = a.abstract(elem, depth-1)
		}
		return a.d.Tuple(elems...)
	case *term.Cons:
		return a.d.Cons(a.abstract(t.Head, depth-1), a.abstract(t.Tail, depth-1))
	}
	return a.d.Restrict(anything, 1<<t.Type())
}
