package vm

import (
	"slices"
	"testing"

	"rebar3_soter/term"
)

func TestALargeMapIsHashedByItsContentsAndCheaply(t *testing.T) {
	digest := func(m *term.Map) Digest {
		var h hasher
		h.term(m)
		return h.Digest
	}
	m := term.NewMap()
	for key := range term.Int(5000) {
		m = m.Put(key, term.Tuple{key})
	}
	long := term.List(slices.Repeat([]term.Term{term.True}, maxPairSize)...)
	for _, value := range []term.Term{term.True, long} {
		changed := m.Put(term.Int(7), value)
		if digest(changed).Hash == digest(m).Hash || digest(changed).Hash != digest(term.NewMap(changed.Pairs()...)).Hash {
			t.Errorf("the hash does not follow a change to %s", term.FormatShort(value, 20))
		}
	}
	if size := digest(m.Remove(term.Int(7))).Size; size > 100 {
		t.Errorf("a removal costs %d", size)
	}
}
