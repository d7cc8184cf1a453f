package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// A graph is the part of an analysis that can be reached from its first node.
type graph struct {
	a     *analysis
	Nodes []*Node
	Edges []*Edge
}

// Node is a control state: where some processes of one class stand, and what
// they may hold there.
type Node struct {
	// ID is the index in Graph.Nodes.
	ID int
	point
	state
	vals []*value.V

	// Named lists the classes whose mailboxes this node names. A nil stands for
	// a process outside the program.
	Named []*Class

	age int
	// fresh says that the node has grown since it was last run.
	fresh   bool
	main    *task
	readers []*reader
	// selected identifies what the clauses of a receive read when the readers last ran.
	selected value.Key
}

// Source is the innermost instruction of the project's own code that n is in.
func (n *Node) Source() *ir.Instr { return sourceOf(n.at, n.stack) }

// origin is Source, or else the call of the project that led to the start of n's process.
func (n *Node) origin() *ir.Instr {
	source := n.Source()
	for c := n.class; source == nil && c != nil; c = c.Parent {
		source = c.Source
	}
	return source
}

func sourceOf(at *ir.Instr, stack *frame) *ir.Instr {
	if at != nil && at.Owner.Module.Origin == ir.Project {
		return at
	}
	for f := stack; f != nil; f = f.next {
		if f.call != nil && f.call.Owner.Module.Origin == ir.Project {
			return f.call
		}
	}
	return nil
}

// Step is what an edge does beside moving a process.
type Step struct {
	Action model.Action
	// It needs a token on each place of Take and Read, removes the former, and
	// adds one to each of Give.
	Take, Read, Give []*Place
	// Tidy is taken too, but only to keep the count right: the token is always there.
	Tidy *Place
	// Spawn is where a new process starts.
	Spawn *Node
	// Creates lists the classes that gain a member.
	Creates []*Class
	// late is set if a link or a monitor finds its target dead on arrival.
	late lateness
	// unless, if set, drops the step if the atom turns out to be a name.
	unless *name
}

// Edge is a rule. From is nil if no process takes part, and To if the process ends.
type Edge struct {
	From, To *Node
	Step
	history history
	arrival *arrival
}

func (a *analysis) reachable() *graph {
	g := &graph{a: a}
	for _, n := range a.states.nodes {
		n.ID = -1
	}
	visit := func(n *Node) {
		if n != nil && n.ID < 0 {
			n.ID = len(g.Nodes)
			g.Nodes = append(g.Nodes, n)
		}
	}
	add := func(edges ...*Edge) {
		for _, e := range edges {
			if e.unless == nil || !a.names.isName(e.unless) {
				visit(e.To)
				visit(e.Spawn)
				g.Edges = append(g.Edges, e)
			}
		}
	}
	visit(a.initial)
	for _, t := range a.work.drivers {
		add(t.edges...)
	}
	for i := 0; i < len(g.Nodes); i++ {
		n := g.Nodes[i]
		add(n.main.edges...)
		for _, r := range n.readers {
			add(r.edges...)
		}
		if interruption := a.states.interruptions[n.process.mortal()]; n.kind.mortal() && len(interruption.main.edges) > 0 {
			add(&Edge{From: n, To: interruption})
		}
	}
	return g
}

// outgoing lists the edges that leave each node.
func (g *graph) outgoing() [][]*Edge {
	next := make([][]*Edge, len(g.Nodes))
	for _, e := range g.Edges {
		if e.From != nil {
			next[e.From.ID] = append(next[e.From.ID], e)
		}
	}
	return next
}

// starts lists the nodes at which the processes of each class begin.
func (g *graph) starts() map[*Class][]*Node {
	starts := map[*Class][]*Node{g.Nodes[0].class: {g.Nodes[0]}}
	for _, e := range g.Edges {
		if e.Spawn != nil {
			starts[e.Spawn.class] = append(starts[e.Spawn.class], e.Spawn)
		}
	}
	return starts
}

// Classes lists the classes of processes and references.
func (g *graph) Classes() []*Class { return g.a.classes.byID[firstClass:] }

// Sender is the class whose message or end an edge puts in a mailbox, or nil.
func (e *Edge) Sender() *Class {
	if e.From != nil {
		return e.From.class
	}
	for _, p := range slices.Concat(e.Take, e.Read) {
		switch p.Kind {
		case dead, linkNotice, monitorNotice:
			return p.Class
		case exitSignal:
			return p.other
		}
	}
	return nil
}
