package term

import "slices"

// Pair is one association of a map.
type Pair struct{ Key, Value Term }

// Map is a map. *Map is the Term, and the zero value is the empty map.
type Map struct{ pairs []Pair }

func (*Map) Type() Type { return TypeMap }

// NewMap returns the map of pairs. The last pair with a given key wins.
func NewMap(pairs ...Pair) *Map {
	sorted := slices.Clone(pairs)
	slices.Reverse(sorted)
	slices.SortStableFunc(sorted, func(a, b Pair) int { return CompareExact(a.Key, b.Key) })
	return &Map{slices.CompactFunc(sorted, func(a, b Pair) bool { return Equal(a.Key, b.Key) })}
}

// Pairs returns the associations in key order. The caller must not change them.
func (m *Map) Pairs() []Pair { return m.pairs }

func (m *Map) find(key Term) (int, bool) {
	return slices.BinarySearchFunc(m.pairs, key, func(p Pair, k Term) int { return CompareExact(p.Key, k) })
}

// Get returns the value of key.
func (m *Map) Get(key Term) (Term, bool) {
	if i, ok := m.find(key); ok {
		return m.pairs[i].Value, true
	}
	return nil, false
}

// Put returns a map like m in which key has the given value.
func (m *Map) Put(key, value Term) *Map {
	i, found := m.find(key)
	rest := i
	if found {
		rest++
	}
	return &Map{slices.Concat(m.pairs[:i], []Pair{{key, value}}, m.pairs[rest:])}
}

// Remove returns a map like m without key.
func (m *Map) Remove(key Term) *Map {
	i, found := m.find(key)
	if !found {
		return m
	}
	return &Map{slices.Concat(m.pairs[:i], m.pairs[i+1:])}
}
