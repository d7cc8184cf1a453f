package petri

import (
	"cmp"
	"slices"
)

// Marking lists places once each, in order, with tokens that are not zero.
type Marking []Arc

// Tidy returns the marking of valid arcs, which it does not change.
func Tidy(arcs []Arc) Marking {
	for i, a := range arcs {
		if a.Tokens == 0 || i > 0 && arcs[i-1].Place >= a.Place {
			return SumUp(slices.Clone(arcs))
		}
	}
	return arcs
}

// SumUp turns arcs into a marking in place.
func SumUp(arcs []Arc) Marking {
	slices.SortFunc(arcs, func(a, b Arc) int { return cmp.Compare(a.Place, b.Place) })
	m := arcs[:0]
	for _, a := range arcs {
		if last := len(m) - 1; last >= 0 && m[last].Place == a.Place {
			m[last].Tokens += a.Tokens
		} else {
			m = append(m, a)
		}
	}
	return slices.DeleteFunc(m, func(a Arc) bool { return a.Tokens == 0 })
}

// On returns the tokens of a place.
func (m Marking) On(place int) int64 {
	if i, ok := slices.BinarySearchFunc(m, place, func(a Arc, p int) int { return cmp.Compare(a.Place, p) }); ok {
		return m[i].Tokens
	}
	return 0
}

// Covers reports whether m has at least the tokens of other.
func (m Marking) Covers(other Marking) bool {
	return !slices.ContainsFunc(other, func(a Arc) bool { return m.On(a.Place) < a.Tokens })
}
