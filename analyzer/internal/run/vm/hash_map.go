package vm

import (
	"rebar3_soter/internal/hashing"
	"rebar3_soter/term"
)

// A large map remembers the hashes of its parts, so a step that changes one key
// does not pay for the others.
const (
	minRemembered = 33      // keys
	maxPairSize   = 1 << 10 // terms; a map with a larger pair is hashed whole, within maxHashed
)

type pairTooLarge struct{}

var pairHasher term.MapHasher

func init() {
	pairHasher.Pair = func(key, value term.Term) uint64 {
		h := hasher{Digest{Size: maxHashed - maxPairSize}}
		h.term(key)
		if h.term(value); h.Size > maxHashed {
			panic(pairTooLarge{})
		}
		return hashing.Mix(h.Hash, 16)
	}
}

// sumOfLarge adds up the hashes of the pairs of m, if it is large and they are small.
func sumOfLarge(m *term.Map) (sum uint64, ok bool) {
	if m.Len() < minRemembered {
		return 0, false
	}
	defer func() {
		if r := recover(); r != nil && r != any(pairTooLarge{}) {
			panic(r)
		}
	}()
	return pairHasher.Sum(m), true
}
