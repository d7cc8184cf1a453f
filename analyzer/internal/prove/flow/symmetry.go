package flow

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
	"rebar3_soter/analyzer/internal/prove/value"
)

// The members of a family that are not witnesses share one class, so the model lets one
// of them use what another was given. But any of them could have been chosen as a
// witness. If a step takes a message from such a member, the same real step is, for that
// other choice, one that takes it from the witness. So where no such edge can fire, the
// first is not needed. docs/internals/refinement.md has the argument.

// principals lists the members whose messages or names an edge needs, by the kind of place.
func (a *analysis) principals(e *Edge) (kind PlaceKind, members []*Class) {
	for _, p := range slices.Concat(e.Take, e.Read) {
		var m *Class
		switch p.Kind {
		case Message:
			m = p.other
		case nameTaken, nameGiven, tableNameHeld:
			m = a.classes.symmetricMember(p.Class)
		}
		if m != nil {
			kind, members = p.Kind, append(members, m)
		}
	}
	return kind, members
}

// A stop is a point at which every walk stops, whatever it knows of the values.
type stop struct {
	point
	ends bool
}

func stopOf(n *Node) (s stop, isStop bool) {
	switch {
	case n == nil:
	case n.kind == standing:
		return stop{point: n.point}, true
	case n.kind == ending:
		return stop{ends: true}, true
	case n.kind == entering && n.prim != nil && n.prim.shared != nil && primitives[n.prim.name] == n.prim:
		return stop{point: point{prim: n.prim}}, true
	}
	return s, false
}

// maxComparisons bounds the pairs of edges that are compared in the search for images.
const maxComparisons = 2_000_000

// Dependents lists the edges of the witnesses, and of the processes outside the symmetric
// family, that depend on another member.
func (g *graph) Dependents(edge map[*Edge]*model.Edge) []model.Dependent {
	a := g.a
	if a.Precision.Symmetric == "" {
		return nil
	}
	exposed, leaving := map[any]bool{}, map[stop][]*Edge{}
	for _, c := range g.Classes() {
		exposed[c.Site] = exposed[c.Site] || c.exposed.on && c != a.outside.class
	}
	for _, e := range g.Edges {
		if s, isStop := stopOf(e.From); isStop && (e.To == nil || e.To.kind != interrupted) {
			leaving[s] = append(leaving[s], e)
		}
	}
	swaps := make([]*swap, a.Precision.Witnesses)
	for i := range swaps {
		swaps[i] = &swap{a: a, witness: witness + role(i), values: map[[2]*value.V]bool{}, nodes: map[[2]*Node]bool{}}
	}
	var all []model.Dependent
	comparisons := 0
	for _, e := range g.Edges {
		from, isStop := stopOf(e.From)
		kind, members := a.principals(e)
		if !isStop || from.ends || e.From.class.Shadow || e.From.class == a.outside.class || exposed[e.From.class.Site] || len(members) != 1 || members[0].role != bystander {
			continue
		}
		if comparisons += len(swaps) * len(leaving[from]); comparisons > maxComparisons {
			break // the edges that are not listed stay in the net
		}
		d := model.Dependent{Edge: edge[e]}
		for _, s := range swaps {
			var images []*model.Edge
			for _, image := range leaving[from] {
				if a.meter.tick(); s.edges(e, kind, image) {
					images = append(images, edge[image])
				}
			}
			d.Images = append(d.Images, images)
		}
		all = append(all, d)
	}
	return all
}

// A swap chooses another member as one of the witnesses. Its methods say whether the
// first operand, before the swap, and the second, after it, may be the same real thing.
// They say so unless they can tell otherwise.
type swap struct {
	a       *analysis
	witness role
	values  map[[2]*value.V]bool
	nodes   map[[2]*Node]bool
}

func (s *swap) edges(e *Edge, kind PlaceKind, image *Edge) bool {
	imageKind, members := s.a.principals(image)
	switch {
	case (e.Action == model.Receive) != (image.Action == model.Receive):
		return false
	case len(members) == 1 && imageKind == kind && members[0].role != s.witness:
		return false
	case e.Action == model.Receive && !s.value(e.Take[0].content.value, image.Take[0].content.value):
		return false
	case !s.node(e.From, image.From):
		return false
	}
	to, isStop := stopOf(e.To)
	imageTo, imageIsStop := stopOf(image.To)
	return !isStop || !imageIsStop || to == imageTo && s.node(e.To, image.To)
}

// node compares two nodes at one stop.
func (s *swap) node(x, y *Node) bool {
	same, known := s.nodes[[2]*Node{x, y}]
	if !known {
		same = s.class(x.class, y.class) && s.all(x.vals, y.vals) && s.stack(x.stack, y.stack) && s.copies(x.copies, y.copies)
		s.nodes[[2]*Node{x, y}] = same
	}
	return same
}

func (s *swap) stack(x, y *frame) bool {
	for ; x != nil && y != nil && x.recursion == nil && y.recursion == nil; x, y = x.next, y.next {
		if x.call != y.call || !s.all(x.vals, y.vals) {
			return false
		}
	}
	return true
}

func (s *swap) copies(x, y *copies) bool {
	for ; x != nil; x = x.next {
		t := x.table
		if rows := y.of(t); rows != nil && s.a.tables.copied(t) && s.a.tables.lifetimeFollowed(t) && !t.several.on && !s.value(x.rows, rows) {
			return false
		}
	}
	return true
}

// class compares two classes by the members of the symmetric family that they belong to.
func (s *swap) class(x, y *Class) bool {
	if x == nil || y == nil || x.Nested || y.Nested || x.ancestorKeyed("outside") || y.ancestorKeyed("outside") {
		return true
	}
	if x.watch != nil && y.watch != nil && !s.class(x.watch.target, y.watch.target) {
		return false
	}
	switch before, after := s.a.classes.symmetricMember(x), s.a.classes.symmetricMember(y); {
	case before == nil || after == nil:
		return before == after
	case before.role == s.witness:
		return after.role == bystander
	case before.role == bystander:
		return after.role == bystander || after.role == s.witness
	default:
		return before.role == after.role
	}
}

// ancestorKeyed says whether c or an ancestor has a key.
func (c *Class) ancestorKeyed(key string) bool {
	return c != nil && (c.key == key || c.Parent.ancestorKeyed(key))
}

func (s *swap) all(xs, ys []*value.V) bool { return slices.EqualFunc(xs, ys, s.value) }

func (s *swap) value(x, y *value.V) bool {
	same, known := s.values[[2]*value.V{x, y}]
	if !known {
		same = s.a.d.Resembles(x, y, s.value, func(x, y *value.Class) bool { return s.class(s.a.classes.byID[x.ID], s.a.classes.byID[y.ID]) })
		s.values[[2]*value.V{x, y}] = same
	}
	return same
}
