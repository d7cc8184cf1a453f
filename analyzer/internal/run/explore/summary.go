package explore

import (
	"slices"

	"rebar3_soter/analyzer/internal/run/vm"
	"rebar3_soter/internal/hashing"
)

// A use is an access or a signal of one thread. The uses of a search are numbered.
type use struct {
	number int
	thread uint64
	access vm.Access
	signal *vm.Signal
}

// A summary is a set of uses, as bits by their numbers: all that the threads may
// do in the runs from some state on.
type summary struct {
	bits []uint64
	// open marks the summary of a state from which a run comes back to a state
	// that was still being explored. It stands for every use.
	open bool
}

func (s *summary) has(u *use) bool {
	return u.number/64 < len(s.bits) && s.bits[u.number/64]&(1<<(u.number%64)) != 0
}

func (s *summary) grow(words int) {
	if n := len(s.bits); n < words {
		s.bits = slices.Grow(s.bits, words-n)[:words]
		clear(s.bits[n:])
	}
}

func (s *summary) add(u *use) {
	s.grow(u.number/64 + 1)
	s.bits[u.number/64] |= 1 << (u.number % 64)
}

func (s *summary) addAll(t *summary) {
	if s.open = s.open || t.open; s.open {
		return
	}
	s.grow(len(t.bits))
	for i, word := range t.bits {
		s.bits[i] |= word
	}
}

// uses numbers the uses, finds them by what they concern, and shares equal summaries.
type uses struct {
	byKey      map[uint64]*use
	byObject   map[uint64][]*use
	byReceiver map[uint64][]*use
	summaries  map[uint64]*summary
	bytes      int
}

func newUses() *uses {
	return &uses{byKey: map[uint64]*use{}, byObject: map[uint64][]*use{}, byReceiver: map[uint64][]*use{}, summaries: map[uint64]*summary{}}
}

// note adds the footprint of a move of the thread to s.
func (us *uses) note(s *summary, thread uint64, footprint *vm.Footprint) {
	for _, a := range footprint.Accesses {
		key := hashing.Mix(hashing.Mix(thread, a.Object), a.Part)
		if a.Write {
			key = hashing.Mix(key, 1)
		}
		s.add(us.intern(key, use{thread: thread, access: a}, us.byObject, a.Object))
	}
	for _, sent := range footprint.Sent {
		key := hashing.Mix(hashing.Mix(^thread, sent.To.ID()), sent.Signal.Hash())
		s.add(us.intern(key, use{thread: thread, signal: sent.Signal}, us.byReceiver, sent.To.ID()))
	}
}

func (us *uses) intern(key uint64, u use, index map[uint64][]*use, under uint64) *use {
	const useBytes = 400
	known := us.byKey[key]
	if known == nil {
		known = new(use)
		*known, known.number = u, len(us.byKey)
		us.byKey[key], index[under], us.bytes = known, append(index[under], known), us.bytes+useBytes
	}
	return known
}

var openSummary = &summary{open: true}

// share returns a summary equal to s that never changes.
func (us *uses) share(s *summary) *summary {
	if s.open {
		return openSummary
	}
	var hash uint64
	for _, word := range s.bits {
		hash = hashing.Mix(hash, word)
	}
	if known := us.summaries[hash]; known != nil && slices.Equal(known.bits, s.bits) {
		return known
	}
	shared := &summary{bits: slices.Clone(s.bits)}
	us.summaries[hash], us.bytes = shared, us.bytes+8*len(s.bits)+80
	return shared
}
