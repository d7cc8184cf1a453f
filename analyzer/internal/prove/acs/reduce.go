package acs

import (
	"encoding/binary"
	"slices"
)

// net is a net under reduction. No step changes whether the target can be covered.
type net struct {
	size    int
	rules   []*rule
	initial []int
	target  [][]int

	relevant             []bool
	producers, consumers [][]*rule
}

func (n *net) index() {
	n.rules = slices.DeleteFunc(n.rules, func(r *rule) bool { return r.dead })
	n.producers = n.room(n.producers, func(r *rule) []int { return r.post })
	n.consumers = n.room(n.consumers, func(r *rule) []int { return r.pre })
	for _, r := range n.rules {
		n.enlist(r)
	}
}

// room returns an empty list for each place: those of old, or else new ones that can hold
// the rules which have the place on one side.
func (n *net) room(old [][]*rule, side func(*rule) []int) [][]*rule {
	if old != nil {
		for p := range old {
			old[p] = old[p][:0]
		}
		return old
	}
	sizes, total := make([]int, n.size), 0
	for _, r := range n.rules {
		for _, p := range side(r) {
			sizes[p]++
			total++
		}
	}
	lists, all := make([][]*rule, n.size), make([]*rule, total)
	for p, size := range sizes {
		lists[p], all = all[:0:size], all[size:]
	}
	return lists
}

func (n *net) enlist(r *rule) {
	for i, p := range r.pre {
		if i == 0 || r.pre[i-1] != p {
			n.consumers[p] = append(n.consumers[p], r)
		}
	}
	for i, p := range r.post {
		if i == 0 || r.post[i-1] != p {
			n.producers[p] = append(n.producers[p], r)
		}
	}
}

// slice keeps the rules that add to the target, or to what such a rule needs.
// Leaving any other rule out of a run takes no needed token away.
func (n *net) slice() {
	n.index()
	n.relevant = make([]bool, n.size)
	for _, r := range n.rules {
		r.dead = true
	}
	for work := slices.Concat(n.target...); len(work) > 0; work = work[1:] {
		p := work[0]
		if n.relevant[p] {
			continue
		}
		n.relevant[p] = true
		for _, r := range n.producers[p] {
			if r.dead && count(r.post, p) > count(r.pre, p) {
				r.dead = false
				work = append(work, r.pre...)
			}
		}
	}
	irrelevant := func(p int) bool { return !n.relevant[p] }
	n.rules = slices.DeleteFunc(n.rules, func(r *rule) bool { return r.dead })
	for _, r := range n.rules {
		if slices.ContainsFunc(r.post, irrelevant) {
			r.post = slices.DeleteFunc(slices.Clone(r.post), irrelevant)
		}
	}
	n.initial = slices.DeleteFunc(n.initial, irrelevant)
}

// tidy adds the arcs that only keep a count right, where that count matters.
func (n *net) tidy(s *System) {
	for _, r := range n.rules {
		if p := r.trail.edge.Tidy; p != nil && n.relevant[s.index(p)] {
			r.pre = sum(r.pre, []int{s.index(p)})
		}
	}
}

// saturate takes some places to hold any number of tokens, and with them those that
// can be filled from such places alone. It then leaves them all out.
func (n *net) saturate(given func(int) bool) {
	full := make([]bool, n.size)
	for p := range full {
		full[p] = given(p)
	}
	for grew := true; grew; {
		grew = false
		for _, r := range n.rules {
			if !slices.ContainsFunc(r.pre, func(p int) bool { return !full[p] }) {
				for _, p := range r.post {
					grew, full[p] = grew || !full[p], true
				}
			}
		}
	}
	rest := func(places []int) []int {
		return slices.DeleteFunc(slices.Clone(places), func(p int) bool { return full[p] })
	}
	for _, r := range n.rules {
		r.pre, r.post = rest(r.pre), rest(r.post)
	}
	for i, alternative := range n.target {
		n.target[i] = rest(alternative)
	}
	n.slice()
}

const maxPasses = 12

func (n *net) reduce(merge bool) {
	fixed := make([]bool, n.size)
	for _, p := range slices.Concat(n.target...) {
		fixed[p] = true
	}
	for range maxPasses {
		before := len(n.rules)
		n.dropTwins()
		n.dropDominated()
		for p := range n.size {
			if n.relevant[p] && !fixed[p] && !slices.Contains(n.initial, p) {
				n.bypass(p)
			}
		}
		n.dropTwins()
		if merge {
			n.mergePlaces(fixed)
		}
		if n.slice(); len(n.rules) == before {
			break
		}
	}
	n.dropTwins()
}

func appendPlaces(key []byte, places []int) []byte {
	for _, p := range places {
		key = binary.AppendUvarint(key, uint64(p+2))
	}
	return append(key, 0)
}

// dropTwins keeps one of the rules that have the same effect.
func (n *net) dropTwins() {
	first := make(map[string]*rule, len(n.rules))
	var key []byte
	for _, r := range n.rules {
		if r.dead {
			continue
		}
		key = appendPlaces(appendPlaces(key[:0], r.pre), r.post)
		if kept := first[string(key)]; kept != nil {
			r.dead, kept.trail = true, &trail{first: kept.trail, twin: r.trail}
		} else {
			first[string(key)] = r
		}
	}
	n.index()
}

// maxRivals bounds the rules of one place that are compared with each other.
const maxRivals = 12

// dropDominated drops a rule if another needs no more and leaves no less.
func (n *net) dropDominated() {
	for _, rivals := range n.consumers {
		if len(rivals) > maxRivals {
			continue
		}
		for _, r := range rivals {
			for _, better := range rivals {
				if r != better && !r.dead && !better.dead && within(better.pre, r.pre) &&
					within(sum(r.post, better.pre), sum(better.post, r.pre)) {
					r.dead = true
				}
			}
		}
	}
}

// within says whether b has all the tokens of a.
func within(a, b []int) bool {
	for _, p := range b {
		if len(a) > 0 && a[0] == p {
			a = a[1:]
		}
	}
	return len(a) == 0
}

// maxArcs bounds the rules that bypass makes.
const maxArcs = 40

// bypass removes p by joining each rule that gives to it with each that takes from
// it. That is exact if the latter need nothing else, so that they may as well
// fire at once, or if the former give nothing else, so that they may as well wait.
func (n *net) bypass(p int) {
	isDead := func(r *rule) bool { return r.dead }
	in, out := slices.DeleteFunc(n.producers[p], isDead), slices.DeleteFunc(n.consumers[p], isDead)
	n.producers[p], n.consumers[p] = in, out
	if len(in) == 0 || len(out) == 0 || len(in)*len(out) > len(in)+len(out) {
		return
	}
	eager, lazy := true, true
	for _, r := range in {
		if count(r.post, p) != 1 || slices.Contains(r.pre, p) || len(r.pre)+len(r.post) > maxArcs {
			return
		}
		lazy = lazy && len(r.post) == 1
	}
	for _, r := range out {
		if count(r.pre, p) != 1 || len(r.pre)+len(r.post) > maxArcs {
			return
		}
		eager = eager && len(r.pre) == 1
	}
	if !eager && !lazy {
		return
	}
	without := func(places []int) []int {
		return slices.DeleteFunc(slices.Clone(places), func(q int) bool { return q == p })
	}
	for _, first := range in {
		for _, second := range out {
			joined := &rule{
				pre: sum(first.pre, without(second.pre)), post: sum(without(first.post), second.post),
				trail: &trail{first: first.trail, second: second.trail},
			}
			first.dead, second.dead = true, true
			n.rules = append(n.rules, joined)
			n.enlist(joined)
		}
	}
}

func scramble(x uint64) uint64 {
	x = (x ^ x>>30 + 1) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// use hashes what a rule does with the tokens of self, whatever place that is.
func (r *rule) use(self int) uint64 {
	var h uint64
	for side, places := range [...][]int{r.pre, r.post} {
		for _, p := range places {
			if p == self {
				p = -1
			}
			h += scramble(uint64(2*(p+1) + side))
		}
	}
	return scramble(h)
}

// mergePlaces makes one place of those whose tokens can be used in the same ways.
// It goes by a hash: merging two places that differ could only add runs.
func (n *net) mergePlaces(fixed []bool) {
	first, into := map[uint64]int{}, map[int]int{}
	for p, rules := range n.consumers {
		if len(rules) == 0 || fixed[p] {
			continue
		}
		var uses uint64
		for _, r := range rules {
			uses += r.use(p)
		}
		if q, known := first[uses]; known {
			into[p] = q
		} else {
			first[uses] = p
		}
	}
	for p, q := range into {
		for _, r := range slices.Concat(n.consumers[p], n.producers[p]) {
			r.pre, r.post = rename(r.pre, p, q), rename(r.post, p, q)
		}
		n.initial = rename(n.initial, p, q)
	}
}

func rename(places []int, from, to int) []int {
	renamed := slices.Clone(places)
	for i, p := range renamed {
		if p == from {
			renamed[i] = to
		}
	}
	slices.Sort(renamed)
	return renamed
}
