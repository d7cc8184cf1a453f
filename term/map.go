package term

import (
	"iter"
	"slices"

	"rebar3_soter/internal/tree"
)

// Pair is one association of a map.
type Pair struct{ Key, Value Term }

// Map is a map. *Map is the Term, and the zero value is the empty map. Get, Put
// and Remove take logarithmic time, and a changed map shares most of the old one.
type Map struct {
	pairs []Pair                 // a small map, in key order
	tree  *tree.Tree[Term, Term] // a map of more than maxFlat keys
}

// maxFlat is the size up to which copying a slice beats copying a path of a tree.
const maxFlat = 32

func (*Map) Type() Type { return TypeMap }

// NewMap returns the map of pairs. The last pair with a given key wins.
func NewMap(pairs ...Pair) *Map {
	sorted := slices.Clone(pairs)
	slices.Reverse(sorted)
	slices.SortStableFunc(sorted, func(a, b Pair) int { return CompareExact(a.Key, b.Key) })
	return fromSorted(slices.CompactFunc(sorted, func(a, b Pair) bool { return Equal(a.Key, b.Key) }))
}

func fromSorted(pairs []Pair) *Map {
	if len(pairs) <= maxFlat {
		return &Map{pairs: pairs}
	}
	return &Map{tree: tree.FromSorted(len(pairs), func(i int) (Term, Term) { return pairs[i].Key, pairs[i].Value })}
}

// Len is the number of keys.
func (m *Map) Len() int { return len(m.pairs) + m.tree.Len() }

// Pairs returns the associations in key order. The caller must not change them.
// It takes linear time on a large map.
func (m *Map) Pairs() []Pair {
	if m.tree == nil {
		return m.pairs
	}
	pairs := make([]Pair, 0, m.tree.Len())
	for key, value := range m.tree.All() {
		pairs = append(pairs, Pair{key, value})
	}
	return pairs
}

// All yields the keys and values in key order.
func (m *Map) All() iter.Seq2[Term, Term] {
	return func(yield func(Term, Term) bool) {
		for _, p := range m.pairs {
			if !yield(p.Key, p.Value) {
				return
			}
		}
		m.tree.All()(yield)
	}
}

// At returns the association that has i keys before it. i must be below Len.
func (m *Map) At(i int) Pair {
	if m.tree == nil {
		return m.pairs[i]
	}
	node := m.tree.At(i)
	return Pair{node.Key, node.Value}
}

func (m *Map) find(key Term) (int, bool) {
	low, high := 0, len(m.pairs)
	for low < high {
		middle := (low + high) / 2
		switch c := CompareExact(m.pairs[middle].Key, key); {
		case c < 0:
			low = middle + 1
		case c > 0:
			high = middle
		default:
			return middle, true
		}
	}
	return low, false
}

// Get returns the value of key.
func (m *Map) Get(key Term) (Term, bool) {
	if i, ok := m.find(key); ok {
		return m.pairs[i].Value, true
	}
	return m.tree.Get(key, CompareExact)
}

// Put returns a map like m in which key has the given value.
func (m *Map) Put(key, value Term) *Map {
	if m.tree != nil {
		return &Map{tree: m.tree.Put(key, value, CompareExact)}
	}
	i, found := m.find(key)
	rest := i
	if found {
		rest++
	}
	return fromSorted(slices.Concat(m.pairs[:i], []Pair{{key, value}}, m.pairs[rest:]))
}

// Remove returns a map like m without key.
func (m *Map) Remove(key Term) *Map {
	if i, found := m.find(key); found {
		return &Map{pairs: slices.Concat(m.pairs[:i], m.pairs[i+1:])}
	}
	if _, found := m.tree.Get(key, CompareExact); !found {
		return m
	}
	rest := &Map{tree: m.tree.Remove(key, CompareExact)}
	if rest.Len() <= maxFlat {
		return &Map{pairs: rest.Pairs()}
	}
	return rest
}

// MapHasher hashes maps incrementally. Make one, and use it for all maps.
type MapHasher struct {
	// Pair hashes one association. It must always give the same result for it.
	Pair func(key, value Term) uint64
}

// Sum adds up the hashes of the associations of m. The parts of a large map
// remember their sums, so after a Put or Remove it takes logarithmic time. It is
// safe for concurrent use.
func (h *MapHasher) Sum(m *Map) uint64 {
	sum := m.tree.Sum(&h.Pair)
	for _, p := range m.pairs {
		sum += h.Pair(p.Key, p.Value)
	}
	return sum
}
