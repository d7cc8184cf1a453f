package engine

import (
	"math/bits"

	"rebar3_soter/coverability/internal/work"
)

// downwardSet is the set of markings that one of those added covers. For each
// place it has a bit for each added marking, so that a lookup compares only
// with those that mark the right places.
type downwardSet struct {
	meter    *work.Meter
	markings []vector
	byPlace  [][]uint64
}

func newDownwardSet(places int, meter *work.Meter) *downwardSet {
	return &downwardSet{meter: meter, byPlace: make([][]uint64, places)}
}

func (s *downwardSet) add(marking vector) {
	id := len(s.markings)
	s.markings = append(s.markings, marking)
	for _, e := range marking {
		missing := id/64 + 1 - len(s.byPlace[e.At])
		s.byPlace[e.At] = append(s.byPlace[e.At], make([]uint64, missing)...)
		s.byPlace[e.At][id/64] |= 1 << (id % 64)
		s.meter.Hold(12 * missing)
	}
}

// find returns the number of an added marking that covers the given one, or -1.
// It does not count the first so many.
func (s *downwardSet) find(marking vector, skip int) int32 {
	words, steps := (len(s.markings)+63)/64, len(marking)
	if len(marking) == 0 && len(s.markings) > skip {
		return int32(skip)
	}
	for _, e := range marking {
		words = min(words, len(s.byPlace[e.At]))
	}
	found := -1
	for w := words - 1; w >= skip/64 && found < 0 && len(marking) > 0; w-- {
		candidates := ^uint64(0) << max(skip-64*w, 0)
		for i := len(marking) - 1; i >= 0 && candidates != 0; i-- {
			candidates &= s.byPlace[marking[i].At][w]
			steps++
		}
		for ; candidates != 0 && found < 0; candidates &= candidates - 1 {
			if id := 64*w + bits.TrailingZeros64(candidates); s.markings[id].Covers(marking) {
				found = id
			}
			steps += 10 + len(marking)
		}
	}
	s.meter.Spend(steps)
	return int32(found)
}
