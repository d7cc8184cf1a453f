package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/program/ir"
	"rebar3_soter/analyzer/internal/prove/value"
)

// unmatched is a kind of message that its receiver may be unable to match.
type unmatched struct {
	*Place
	// At, if not nil, says that this is so only for a receiver at one of these nodes.
	At []*Node
}

// Unmatched lists the places that may hold a message which its receiver has passed
// no receive for, and can come to none for. A pid or reference that is bound
// before a receive is taken to be the one that the message needs, if it may be.
func (g *graph) Unmatched() []unmatched {
	var found []unmatched
	paths := newPaths(g)
	a := g.a
	for _, p := range a.places.byID {
		if p.Kind != Message || p.Class == a.outside.class {
			continue
		}
		s := &matching{a: a, paths: paths, place: p, left: map[passage]*value.V{}}
		whole := p.content.value
		if s.through(paths.members[p.Class], whole) != nil {
			found = append(found, unmatched{Place: p})
		} else if at := s.deadEnds(whole); len(at) > 0 {
			found = append(found, unmatched{p, at})
		}
	}
	return found
}

// paths is the graph as the ways that single processes may go.
type paths struct {
	next, previous  [][]*Node
	starts, members map[*Class][]*Node
	// resting marks the nodes at which a process may wait, loop for ever, or end as it should.
	resting []bool
}

func newPaths(g *graph) *paths {
	ps := &paths{
		next: make([][]*Node, len(g.Nodes)), previous: make([][]*Node, len(g.Nodes)), resting: make([]bool, len(g.Nodes)),
		starts: g.starts(), members: map[*Class][]*Node{},
	}
	for _, e := range g.Edges {
		if e.From != nil && e.To != nil {
			ps.next[e.From.ID], ps.previous[e.To.ID] = append(ps.next[e.From.ID], e.To), append(ps.previous[e.To.ID], e.From)
		}
	}
	// The nodes that keep a way out when dead ends are peeled off lead to a loop.
	ways := make([]int, len(g.Nodes))
	var ends []*Node
	for _, n := range g.Nodes {
		if ways[n.ID] = len(ps.next[n.ID]); ways[n.ID] == 0 {
			ends = append(ends, n)
		}
	}
	for ; len(ends) > 0; ends = ends[1:] {
		for _, n := range ps.previous[ends[0].ID] {
			if ways[n.ID]--; ways[n.ID] == 0 {
				ends = append(ends, n)
			}
		}
	}
	for _, n := range g.Nodes {
		ps.resting[n.ID] = ways[n.ID] > 0 || n.kind == standing && n.at.Op == ir.OpReceive || n.kind == idle ||
			n.kind == ending && n.vals[0].Is("normal")
		ps.members[n.class] = append(ps.members[n.class], n)
	}
	return ps
}

// A passage is a node, and those of a place's messages that no earlier node matches.
type passage struct {
	*Node
	messages *value.V
}

// A matching finds which messages of one place each node leaves unmatched.
type matching struct {
	a *analysis
	*paths
	place *Place
	left  map[passage]*value.V
	// narrowed counts the passages that have left some of their messages, and not all.
	narrowed int
}

const maxNarrowed = 200

func (s *matching) pass(at passage) *value.V {
	if at.surelyFlushes() && s.place.watch != nil && s.a.d.Meet(at.vals[0], s.a.d.Ref(s.place.watch.Class, false)) != nil {
		return nil
	}
	if !at.selects() {
		return at.messages
	}
	rest, known := s.left[at]
	if known {
		return rest
	}
	for _, e := range s.a.selection(at.Node, at.vals, at.messages, append([]ir.Reg{}, at.at.Live...)) {
		if e.kind != exitStand || e.at.Op != ir.OpAccept {
			rest = s.a.d.Join(rest, e.regs[at.at.Dst[0]])
		}
	}
	if rest != nil && (s.narrowed >= maxNarrowed || s.a.d.Leq(at.messages, rest)) {
		rest = at.messages
	} else if rest != nil {
		s.narrowed++
	}
	s.left[at] = rest
	return rest
}

// through returns the messages that none of some nodes matches.
func (s *matching) through(nodes []*Node, messages *value.V) *value.V {
	for _, n := range nodes {
		if messages == nil {
			break
		}
		messages = s.pass(passage{n, messages})
	}
	return messages
}

// deadEnds lists the resting nodes that a process may come to past no receive for
// one of the messages, and from which it can come to none.
func (s *matching) deadEnds(messages *value.V) []*Node {
	class := s.place.Class
	hopeful := map[*Node]bool{}
	takers := slices.DeleteFunc(slices.Clone(s.members[class]), func(n *Node) bool { return s.pass(passage{n, messages}) != nil })
	for _, n := range spread(takers, s.previous) {
		hopeful[n] = true
	}
	// To end with a message unread, where others read it and then end, makes it superfluous.
	for _, n := range spread(takers, s.next) {
		hopeful[n] = hopeful[n] || n.kind == ending
	}
	var work []passage
	for _, n := range s.starts[class] {
		work = append(work, passage{n, messages})
	}
	var stuck []*Node
	for seen := map[passage]bool{}; len(work) > 0; work = work[1:] {
		at := work[0]
		if seen[at] {
			continue
		}
		seen[at] = true
		rest := s.pass(at)
		if rest == nil {
			continue
		}
		if s.resting[at.ID] && !hopeful[at.Node] && !slices.Contains(stuck, at.Node) &&
			(s.narrowed == 0 || s.through(spread([]*Node{at.Node}, s.next), rest) != nil) {
			stuck = append(stuck, at.Node)
		}
		for _, n := range s.next[at.ID] {
			work = append(work, passage{n, rest})
		}
	}
	return stuck
}

// spread lists the nodes that can be reached from some, given each node's neighbours.
func spread(from []*Node, neighbours [][]*Node) []*Node {
	var found []*Node
	marked := make([]bool, len(neighbours))
	for work := slices.Clone(from); len(work) > 0; work = work[1:] {
		if n := work[0]; !marked[n.ID] {
			marked[n.ID], found, work = true, append(found, n), append(work, neighbours[n.ID]...)
		}
	}
	return found
}
