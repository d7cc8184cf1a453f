package engine

import (
	"math/bits"

	"rebar3_soter/coverability/internal/work"
)

// novelty ranks markings as width-based planners do (Lipovetzky and Geffner,
// AAAI 2017). Most interleavings of the same steps show no count on a place,
// and no two such counts together, that an earlier marking has not shown.
//
// What has been shown is kept as hashed bits. A collision only delays a marking.
type novelty struct {
	meter   *work.Meter
	ceiling []int32 // by place: greater counts are not told apart
	shown   []uint64
	shift   int
}

// The ranks, best first.
const (
	newCount = iota
	newPair
	nothingNew
)

func newNovelty(s *slice, meter *work.Meter) *novelty {
	n := &novelty{meter: meter, ceiling: filled(s.places, int32(2))}
	for p, consumers := range s.consumers {
		for _, e := range consumers {
			n.ceiling[p] = max(n.ceiling[p], e.N)
		}
	}
	width := min(2*bits.Len(uint(s.places))+5, 26)
	n.shown, n.shift = make([]uint64, 1<<width/64+1), 64-width
	meter.Spend(len(n.shown))
	return n
}

// rank records a marking, reached by an effect, and says what is new in it
// among the markings of the same class.
func (n *novelty) rank(marking, effect vector, class int64) int {
	rank, salt := nothingNew, uint64(class+1)*0xd6e8feb86659fd93
	for _, change := range effect {
		if change.N < 0 {
			continue
		}
		gained := n.feature(entry{At: change.At, N: marking.Get(change.At)})
		for _, e := range marking {
			if !n.show(gained + n.feature(e) + salt) {
				continue
			}
			if rank = min(rank, newPair); e.At == change.At {
				rank = newCount
			}
		}
		n.meter.Spend(3 * len(marking))
	}
	return rank
}

func (n *novelty) feature(e entry) uint64 {
	h := (uint64(e.At)<<32 | uint64(min(e.N, n.ceiling[e.At]))) * 0x9e3779b97f4a7c15
	return h ^ h>>31
}

// show sets the bit of a hash, and reports whether it was clear.
func (n *novelty) show(hash uint64) bool {
	bit := hash * 0xbf58476d1ce4e5b9 >> n.shift
	word, mask := &n.shown[bit/64], uint64(1)<<(bit%64)
	fresh := *word&mask == 0
	*word |= mask
	return fresh
}
