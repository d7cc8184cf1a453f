package engine

import "rebar3_soter/coverability/internal/work"

// upwardSet is the set of markings that cover one of those added. It is a trie
// over their entries, with the first level indexed by place.
type upwardSet struct {
	meter *work.Meter
	roots []int32
	nodes []trieNode // nodes[0] stands for none
	dense []int32    // the marking being looked up
	steps int
}

type trieNode struct {
	entry
	child, sibling int32
	end            bool
}

func newUpwardSet(places int, meter *work.Meter) *upwardSet {
	return &upwardSet{meter: meter, roots: make([]int32, places), nodes: make([]trieNode, 1), dense: make([]int32, places)}
}

// add takes a marking that is not empty.
func (s *upwardSet) add(marking vector) {
	before := len(s.nodes)
	var node int32
	s.roots[marking[0].At], node = s.among(s.roots[marking[0].At], marking[0])
	for _, e := range marking[1:] {
		first, next := s.among(s.nodes[node].child, e)
		s.nodes[node].child, node = first, next
	}
	s.nodes[node].end = true
	s.meter.Hold(40 * (len(s.nodes) - before))
}

// among finds or makes the node of an entry in a list of siblings, and returns
// the list's first node with it.
func (s *upwardSet) among(list int32, e entry) (first, node int32) {
	for node = list; node != 0; node = s.nodes[node].sibling {
		if s.steps++; s.nodes[node].entry == e {
			return list, node
		}
	}
	s.nodes = append(s.nodes, trieNode{entry: e, sibling: list})
	node = int32(len(s.nodes) - 1)
	return node, node
}

// holds reports whether a marking covers an added one, with at least so many
// tokens to spare.
func (s *upwardSet) holds(marking vector, spare int64) bool {
	for _, e := range marking {
		s.dense[e.At] = e.N
	}
	found, budget := false, marking.Sum()-spare
	for i := 0; i < len(marking) && !found; i++ {
		found = s.search(s.roots[marking[i].At], budget)
	}
	for _, e := range marking {
		s.dense[e.At] = 0
	}
	s.meter.Spend(2 * (s.steps + len(marking)))
	s.steps = 0
	return found
}

func (s *upwardSet) search(list int32, budget int64) bool {
	for list != 0 {
		node := &s.nodes[list]
		s.steps++
		if rest := budget - int64(node.N); node.N <= s.dense[node.At] && rest >= 0 && (node.end || s.search(node.child, rest)) {
			return true
		}
		list = node.sibling
	}
	return false
}
