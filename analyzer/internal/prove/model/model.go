// Package model is what the flow analysis makes of a program: the actor communicating
// system of section 6 of the paper, before reduction. It is plain data, which nothing
// changes once it is built, and it holds nothing of the interpreter.
//
// The graph simulates the program. Map each process to the node that describes it, and
// each message, monitor, link, timer, name and table row to a token on its place: then
// every real step is an edge or changes nothing, up to surplus tokens.
//
//   - A class is the paper's pid class: the processes, or the references, that one site
//     creates in one context. A family is the classes of one site and context, and keeps
//     its name from round to round.
//   - A witness is a single member that refinement has split off a family. The other
//     members, and their descendants, are shadows.
//   - A node is a control state, and a place a counter.
//   - An edge is an ACS rule. It moves a process from node to node, and takes, reads and
//     gives tokens of places.
//   - A frontier is a node at which a guess of an optimistic analysis is wrong.
//   - The registers of a node are its unknown sizes, such as a counter or the length of a list.
//   - Blame is the losses that say where the analysis had to take several ways.
package model

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/precision"
	"rebar3_soter/analyzer/internal/prove/value"
	"rebar3_soter/term"
)

// Graph is an actor communicating system: control states, counters and rules.
type Graph struct {
	// Nodes holds the control states that can be reached. The first process starts in Nodes[0].
	Nodes   []*Node
	Places  []*Place
	Edges   []*Edge
	Classes []*Class
	// Steps is the effort that the graph took.
	Steps int64

	// Endings lists the ways to end that a link or a monitor may tell others of.
	Endings []Ending
	// Dependents lists the edges that depend on a shadow of the symmetric family.
	Dependents []Dependent
	// Confirmed lists the guesses that are true of the program if the net gets to no frontier.
	Confirmed []precision.Guess
	// CountsInRows says that a counter in a table or in atomics is raised by one.
	CountsInRows bool
	// Waits lists those that a deadlock may be made of. It is nil unless they are known.
	Waits []Wait
	// Receipts is nil unless the graph was built for the check unreceived.
	Receipts *Receipts
	Findings
}

// Goal is a property, or the name of a built-in check.
type Goal struct {
	Property *ir.Property
	Check    string
}

// Class is a class of processes or of references.
type Class struct {
	*value.Class
	// Name says what the processes run, and Title which of their family they are.
	Name, Title string
	// Site is the call that creates the members, and Source the innermost call of the
	// project's own code around it. The first process has neither.
	Site, Source *ir.Instr
	// Parent is the creator. Nested says that it, or an ancestor's, skips some generations.
	Parent         *Class
	Nested, Shadow bool
	// Registers says that members may give themselves a name.
	Registers          bool
	IsProcess, IsTable bool
}

func (c *Class) String() string { return c.Title }

// Node is a control state: where some processes of one class stand.
type Node struct {
	// ID is the index in Graph.Nodes.
	ID    int
	Class *Class
	// At is the instruction that the node is at, and Source the innermost one of the
	// project's own code that it is in. Either may be nil.
	At, Source *ir.Instr
	// Text says in the program's terms where a process stands.
	Text string
	// Stands says that At is a receive, a label or an assertion.
	Stands bool
	// Interrupted says that a process only waits to be ended by a signal.
	Interrupted bool
	// Fails is the check that is broken here, and Unsupported what is not understood,
	// past which anything may happen. Guess is set for a frontier.
	Fails, Unsupported string
	Guess              *precision.Guess
	// Regions lists the regions that a process is in.
	Regions []*ir.Label
	// Named lists the classes whose mailboxes the node names. A nil stands for a process
	// outside the program.
	Named []*Class
	// Takes lists the ordered places none of whose messages a receive here passes over.
	Takes []*Place
	// Registers bounds the registers, numbered from 1, if the class has one member.
	Registers []value.Fact
	// Timeout is the time after which a receive here times out, if that is known.
	Timeout term.Term
}

// Counts says whether a process at n counts towards a point or region label.
func (n *Node) Counts(label *ir.Label) bool {
	return n.Stands && n.At.Op == ir.OpLabel && n.At.Label == label || slices.Contains(n.Regions, label)
}

// Breaks says whether reaching n breaks the goal.
func (n *Node) Breaks(goal Goal) bool {
	if n.Fails != "" {
		return n.Fails == goal.Check
	}
	return n.Stands && n.At.Op == ir.OpFail && n.At.Property == goal.Property
}

// Skips says whether a process at n may take a message that came after one of the
// ordered place p while leaving that one in the mailbox.
func (n *Node) Skips(p *Place) bool { return !slices.Contains(n.Takes, p) }

// Place is a counter of the system.
type Place struct {
	// ID is the index in Graph.Places.
	ID int
	// IsMessage says that a token is a message in the mailbox of a member of Class.
	IsMessage bool
	Class     *Class
	// Sender is set for a message whose order among those of its sender is kept. Flushed
	// says that such a message may leave the mailbox without a receive.
	Sender  *Class
	Flushed bool
	// Initial is the number of tokens that the place starts with.
	Initial int
	// Required says that only the runs that end with a token here count.
	Required bool
	// Implied, if set, has a token whenever this place has one, and for ever after.
	Implied *Place
	// Value covers the messages or exit reasons that the tokens stand for, and Content prints it.
	Value   *value.V
	Content string
	// Text says in the program's terms what a token means.
	Text string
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

// Edge is a rule. From is nil if no process takes part, and To if the process ends.
type Edge struct {
	From, To *Node
	Action   Action
	// It needs a token on each place of Take and Read, removes the former, and adds one
	// to each of Give.
	Take, Read, Give []*Place
	// Tidy is taken too, but only to keep the count right: the token is always there.
	Tidy *Place
	// Spawn is where a new process starts.
	Spawn *Node
	// Creates lists the classes that gain a member.
	Creates []*Class
	// Sender is the class whose message or end the edge may put in a mailbox, or nil.
	Sender *Class
	Move   Move
	Blame  *Blame
}

// Move says what an edge does to the registers of its process.
type Move struct {
	// Facts bound the unknowns. Those from 1 are the registers of From, and any further
	// ones are sizes that came up on the way.
	Facts []value.Fact
	// Sizes has an element for each register of To: its size, or nil if that is not known.
	Sizes []*value.Symbolic
}

// Ending is a way to end, and the nodes at which it may happen.
type Ending struct {
	precision.End
	Nodes []*Node
}

// Dependent is an edge that depends on a member of the symmetric family that is no witness.
type Dependent struct {
	*Edge
	// Images has, for each witness, the edges that may stand for the same real step when
	// that member is chosen in its place.
	Images [][]*Edge
}

// Wait is that of a process of one class, at one of some nodes, for a process of another.
type Wait struct {
	From, To *Class
	At       []*Node
	// Pending says that it lasts only while there is a token on one of Requests, or a
	// process at one of Holding.
	Pending  bool
	Requests []*Place
	Holding  []*Node
}

// Receipts says which messages may never be received.
type Receipts struct {
	Unmatched []Unmatched
	// Unreceivable holds only if no process spawned at site, or the first process if that
	// is nil, can reach a receive that matches the message. It alone runs the interpreter
	// again, and so keeps it alive. It is not safe for concurrent use.
	Unreceivable func(site *ir.Instr, message term.Term) bool
}

// Unmatched is a kind of message that its receiver may be unable to match.
type Unmatched struct {
	*Place
	// At, if not nil, says that this is so only for a receiver at one of these nodes.
	At []*Node
}

// Confirm records for later rounds what follows if the net gets to no frontier.
func (g *Graph) Confirm(p *precision.Map) {
	for _, guess := range g.Confirmed {
		if guess.Kind == precision.MadeOnce {
			p.Single[guess.Family] = true
		} else {
			p.Impossible[guess.End] = true
		}
	}
}
