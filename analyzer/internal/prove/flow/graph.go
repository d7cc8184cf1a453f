package flow

import (
	"maps"
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
)

// Graph is an actor communicating system: control states, counters and rules.
type Graph struct {
	// Nodes holds the control states that can be reached. The first process
	// starts in Nodes[0].
	Nodes  []*Node
	Places []*Place
	Edges  []*Edge
	// Steps is the effort that the graph took.
	Steps int64

	a *analysis
}

// Goal is a property, or the name of a built-in check.
type Goal struct {
	Property *ir.Property
	Check    string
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

// Class is the class of the processes at n.
func (n *Node) Class() *Class { return n.class }

// At is the instruction that n stands at, or nil.
func (n *Node) At() *ir.Instr { return n.at }

// Counts says whether a process at n counts towards a point or region label.
func (n *Node) Counts(label *ir.Label) bool {
	return n.kind == standing && n.at.Op == ir.OpLabel && n.at.Label == label || n.regions.has(label)
}

// Breaks says whether reaching n breaks the goal.
func (n *Node) Breaks(goal Goal) bool {
	if n.kind == failing {
		return n.text == goal.Check
	}
	return n.kind == standing && n.at.Op == ir.OpFail && n.at.Property == goal.Property
}

// Unsupported says what is not understood at n, past which anything may happen.
// It is empty for other nodes.
func (n *Node) Unsupported() string {
	if n.kind != lost {
		return ""
	}
	return n.text
}

// Interrupted says whether a process at n only waits to be ended by a signal.
func (n *Node) Interrupted() bool { return n.kind == interrupted }

// Stands says whether n is a receive, a label or an assertion.
func (n *Node) Stands() bool { return n.kind == standing }

// Source is the innermost instruction of the project's own code that n is in.
func (n *Node) Source() *ir.Instr { return sourceOf(n.at, n.stack) }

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

// Action says what an edge does.
type Action uint8

// The actions. An Arrive is a signal that becomes a message.
const (
	Internal Action = iota
	Send
	Receive
	Timeout
	Spawn
	Signal
	Arrive
	Exit
)

// Step is what an edge does beside moving a process.
type Step struct {
	Action Action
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

func (a *analysis) graph() *Graph {
	g := &Graph{Places: a.places, Steps: a.steps, a: a}
	visit := func(n *Node) {
		if n != nil && n.ID < 0 {
			n.ID = len(g.Nodes)
			g.Nodes = append(g.Nodes, n)
		}
	}
	add := func(edges ...*Edge) {
		for _, e := range edges {
			if e.unless == nil || !a.isName(e.unless) {
				visit(e.To)
				visit(e.Spawn)
				g.Edges = append(g.Edges, e)
			}
		}
	}
	visit(a.initial)
	for _, t := range a.drivers {
		add(t.edges...)
	}
	for i := 0; i < len(g.Nodes); i++ {
		n := g.Nodes[i]
		add(n.main.edges...)
		for _, r := range n.readers {
			add(r.edges...)
		}
		if interruption := a.interruptions[n.process.mortal()]; n.kind.mortal() && len(interruption.main.edges) > 0 {
			add(&Edge{From: n, To: interruption})
		}
	}
	return g
}

// outgoing lists the edges that leave each node.
func (g *Graph) outgoing() [][]*Edge {
	next := make([][]*Edge, len(g.Nodes))
	for _, e := range g.Edges {
		if e.From != nil {
			next[e.From.ID] = append(next[e.From.ID], e)
		}
	}
	return next
}

// starts lists the nodes at which the processes of each class begin.
func (g *Graph) starts() map[*Class][]*Node {
	starts := map[*Class][]*Node{g.Nodes[0].class: {g.Nodes[0]}}
	for _, e := range g.Edges {
		if e.Spawn != nil {
			starts[e.Spawn.class] = append(starts[e.Spawn.class], e.Spawn)
		}
	}
	return starts
}

// Functions lists the functions that may run, in the order in which they were found.
func (g *Graph) Functions() []*ir.Func { return g.a.reachedOrder }

// Called returns the function that a remote call ran, if it is code, and whether
// the call was ever made.
func (g *Graph) Called(f ir.MFA) (*ir.Func, bool) {
	to, made := g.a.targets[f]
	return to.fn, made
}

// Contracts lists the user's contracts that were applied.
func (g *Graph) Contracts() []string { return slices.Sorted(maps.Keys(g.a.userContracts)) }

// Assumptions lists what the graph takes for granted beyond the standing assumptions.
func (g *Graph) Assumptions() []string { return slices.Sorted(maps.Keys(g.a.assumptions)) }

// Skipped lists the libraries that have code and were taken for the outside world.
func (g *Graph) Skipped() []string { return slices.Sorted(maps.Keys(g.a.skipped)) }

// Unknown says why nothing is known of a function, or is empty if something is.
func (g *Graph) Unknown(f ir.MFA) string { return g.a.unknown[f] }

// Registers says whether the program may register a process under the name.
func (g *Graph) Registers(name string) bool {
	return g.a.computedNames || g.claims(nameKey{name, false})
}

// Creates says whether the program may create a table with the name.
func (g *Graph) Creates(name string) bool { return g.claims(nameKey{name, true}) }

func (g *Graph) claims(key nameKey) bool {
	n := g.a.names[key]
	return n != nil && n.claimed
}

// Related lists the slots that must be pinned together with s.
func (g *Graph) Related(s *precision.Slot) []*precision.Slot { return g.a.d.Related(s) }

// Classes lists the classes of processes and references.
func (g *Graph) Classes() []*Class { return g.a.classes[firstClass:] }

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

// Source is the nearest instruction of the project's own code to where e starts or ends, or nil.
func (e *Edge) Source() *ir.Instr {
	for _, n := range [...]*Node{e.From, e.To} {
		if n != nil && n.Source() != nil {
			return n.Source()
		}
	}
	return nil
}
