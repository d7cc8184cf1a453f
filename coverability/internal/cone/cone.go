// Package cone finds integer points at which some linear sums are at most zero
// and one more, the goal, is negative.
//
// A System is simplified once and then asked about many goals. By Farkas' lemma
// such a point is the certificate that a dual problem has no solution, which is
// what package simplex gives. Floating point guides it, and large numbers are
// clipped: callers must verify a point before they rely on it.
package cone

import (
	"cmp"
	"encoding/binary"
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// Signs is the set of signs that an unknown may have. It may always be zero.
type Signs uint8

// The sets of signs.
const (
	Zero Signs = iota
	Plus
	Minus
	Free
)

// Term is a multiple of an unknown.
type Term struct {
	Unknown int
	Times   int64
}

// Sum is a sum of terms, in which an unknown may occur more than once.
type Sum []Term

// Plus appends factor times other to s.
func (s Sum) Plus(factor int64, other Sum) Sum {
	if factor != 0 {
		for _, t := range other {
			s = append(s, Term{t.Unknown, factor * t.Times})
		}
	}
	return s
}

// collected sorts s in place, and leaves one term for each unknown that counts.
func (s Sum) collected() Sum {
	slices.SortFunc(s, func(a, b Term) int { return cmp.Compare(a.Unknown, b.Unknown) })
	out := s[:0]
	for _, t := range s {
		if last := len(out) - 1; last >= 0 && out[last].Unknown == t.Unknown {
			out[last].Times += t.Times
		} else {
			out = append(out, t)
		}
	}
	return slices.DeleteFunc(out, func(t Term) bool { return t.Times == 0 })
}

// key is the same for equal sums that are collected.
func (s Sum) key() string {
	bytes := make([]byte, 0, 64)
	for _, t := range s {
		bytes = binary.AppendVarint(binary.AppendUvarint(bytes, uint64(t.Unknown)), t.Times)
	}
	return string(bytes)
}

// Point has a value for each unknown.
type Point []int64

// Value returns what a sum comes to at p.
func (p Point) Value(s Sum) (total int64) {
	for _, t := range s {
		total += t.Times * p[t.Unknown]
	}
	return total
}

// Group names some inequalities that apply only when Find is asked for them.
type Group int

// System is a set of unknowns and of sums that must be at most zero.
type System struct {
	meter    *work.Meter
	signs    []Signs
	equal    []int // the unknown that stands for each
	required []Sum
	optional [][]Sum // by group
	parts    []positivePart
	partOf   map[string]int
}

type positivePart struct {
	unknown int
	of      Sum
}

// termBytes and termSteps are about what a term costs to keep, in all its
// forms, and to pass over once.
const termBytes, termSteps = 48, 12

// New returns a system with no unknowns.
func New(meter *work.Meter) *System {
	return &System{meter: meter, partOf: map[string]int{}}
}

// Unknown adds an unknown. They are numbered from 0.
func (s *System) Unknown(signs Signs) int {
	unknown := len(s.signs)
	s.signs, s.equal = append(s.signs, signs), append(s.equal, unknown)
	return unknown
}

// Require adds the inequality sum <= 0.
func (s *System) Require(sum Sum) {
	if sum = slices.Clone(sum).collected(); len(sum) > 0 {
		s.required = append(s.required, sum)
	}
	s.meter.Hold(termBytes * (len(sum) + 1))
	s.meter.Spend(termSteps * (len(sum) + 4))
}

// Optional adds a group of inequalities sum <= 0.
func (s *System) Optional(sums []Sum) Group {
	s.optional = append(s.optional, sums)
	return Group(len(s.optional) - 1)
}

// PositivePart returns a sum that stands for max(0, sum). The result may be
// used only with a positive factor, so that nothing gains from its being larger.
func (s *System) PositivePart(sum Sum) Sum {
	if sum = slices.Clone(sum).collected(); len(sum) == 0 {
		return nil
	}
	key := sum.key()
	unknown, known := s.partOf[key]
	if !known {
		unknown = s.Unknown(Plus)
		s.partOf[key] = unknown
		s.parts = append(s.parts, positivePart{unknown, sum})
		s.Require(Sum{{unknown, -1}}.Plus(1, sum))
	}
	return Sum{{unknown, 1}}
}
