package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// folding makes a smaller net for one target. It keeps only the slice, and of
// that it folds away each place that has one way on: the target does not ask
// for it, and one transition takes a token from it and needs nothing else.
// Firing that transition at once disables no other, so a token on the place is
// as good as what it gives. This removes a process's internal steps and sends,
// and with them most interleavings.
type folding struct {
	outer *Net
	*slice
	inner  *Net
	target []vector
	kept   []int32 // by inner place: the outer one
	from   []int32 // by inner transition: the outer one

	image []vector // by outer place: the inner tokens that one token stands for
	exit  []int32  // by outer place: the transition that empties it, or as below
	arena sparse.Arena
	sums  []int64 // by inner place, and zero between calls
	list  vector
}

const (
	undecided = -1 - iota
	deciding
	staying
)

const (
	// maxImage bounds the tokens that one token may stand for.
	maxImage = 64
	// maxFoldDepth bounds the recursion along a chain of places.
	maxFoldDepth = 1 << 12
)

// fold returns nil unless the inner net is smaller by a fifth.
func fold(net *Net, s *slice) *folding {
	f := &folding{
		outer: net, slice: s, image: make([]vector, net.Places),
		exit: filled(net.Places, int32(undecided)), sums: make([]int64, net.Places),
	}
	f.keepCrowded(net.Initial)
	for _, t := range s.origin {
		f.keepCrowded(net.Post[t])
	}
	for _, p := range indexes(s.relevant, true) {
		f.decide(p, 0)
	}
	if 5*len(f.kept) >= 4*net.Places {
		return nil
	}
	f.renumber()
	if !f.build() {
		return nil
	}
	return f
}

// keepCrowded keeps the places that get many tokens at once, since a run would
// have to move each of them on.
func (f *folding) keepCrowded(given vector) {
	for _, e := range given {
		if e.N > maxImage && f.relevant[e.At] && f.exit[e.At] == undecided {
			f.keep(e.At)
		}
	}
}

// decide gives a relevant place its image. Of a cycle, the place at which it
// was entered stays.
func (f *folding) decide(p int32, depth int) {
	if f.exit[p] == deciding {
		f.keep(p)
	}
	if f.exit[p] != undecided {
		return
	}
	takers := f.consumers[p]
	if len(takers) != 1 || f.isGoal(takers[0].At) || f.pre[takers[0].At].Sum() != 1 || depth > maxFoldDepth {
		f.keep(p)
		return
	}
	t := f.origin[takers[0].At]
	f.exit[p] = deciding
	for _, e := range f.outer.Post[t] {
		if f.relevant[e.At] {
			f.decide(e.At, depth+1)
		}
	}
	if f.exit[p] == staying {
		return
	}
	if image, ok := f.apply(f.outer.Post[t]); ok && image.Sum() <= maxImage {
		f.image[p], f.exit[p] = image, t
	} else {
		f.keep(p)
	}
}

func (f *folding) keep(p int32) {
	f.image[p], f.exit[p] = f.arena.Copy(vector{{At: p, N: 1}}), staying
	f.kept = append(f.kept, p)
}

// renumber closes the gaps between the places that stay, in the same order.
func (f *folding) renumber() {
	slices.Sort(f.kept)
	number := make([]int32, f.places)
	for i, p := range f.kept {
		number[p] = int32(i)
	}
	for _, image := range f.image {
		for i := range image {
			image[i].At = number[image[i].At]
		}
	}
}

// apply returns the image of a marking, unless that is too large to store.
func (f *folding) apply(marking vector) (image vector, ok bool) {
	f.list, ok = f.list[:0], true
	for _, e := range marking {
		for _, part := range f.image[e.At] {
			if f.sums[part.At] == 0 {
				f.list = append(f.list, part)
			}
			f.sums[part.At] += int64(e.N) * int64(part.N)
		}
	}
	for i, e := range f.list {
		ok = ok && f.sums[e.At] <= sparse.Max
		f.list[i].N, f.sums[e.At] = int32(f.sums[e.At]), 0
	}
	f.list.Sort()
	return f.arena.Copy(f.list), ok
}

// build makes the inner net, and reports whether its numbers fit. What is
// needed always does, since it lies on places that stay or is one token.
func (f *folding) build() bool {
	initial, fits := f.apply(f.initial)
	b := NewBuilder(len(f.kept), initial, len(f.origin))
	for _, t := range f.origin {
		pre, _ := f.apply(f.outer.Pre[t])
		post, ok := f.apply(f.outer.Post[t])
		if fits = fits && ok; !pre.Covers(post) && b.Add(pre, post) {
			f.from = append(f.from, t)
		}
	}
	for _, marking := range f.pre[len(f.origin):] {
		image, _ := f.apply(marking)
		f.target = append(f.target, image)
	}
	f.inner = b.Net
	return fits
}

// unfoldProof carries a proof for the inner net back to the outer one.
func (f *folding) unfoldProof(known *facts, inner *Proof) *Proof {
	proof := known.proof()
	proof.Folded = &Folded{Kept: f.kept, Image: f.image, Proof: inner}
	return proof
}

// unfoldRun empties the folded places after each firing, and then drops the
// firings that add nothing needed. It reports false if the meter stops.
func (f *folding) unfoldRun(inner []int32, meter *work.Meter) ([]int32, bool) {
	var run []int32
	tokens := make([]int64, f.places)
	add(tokens, f.outer.Initial, 1)
	drain := func(given vector) {
		for next := len(run); ; next++ {
			for _, e := range given {
				for t := f.exit[e.At]; t >= 0 && tokens[e.At] > 0 && meter.Hold(16); {
					add(tokens, f.outer.Effect[t], 1)
					run = append(run, t)
				}
			}
			if next == len(run) {
				return
			}
			given = f.outer.Post[run[next]]
		}
	}
	drain(f.outer.Initial)
	for _, t := range inner {
		add(tokens, f.outer.Effect[f.from[t]], 1)
		run = append(run, f.from[t])
		drain(f.outer.Post[f.from[t]])
	}
	if meter.Stopped() {
		return nil, false
	}
	goals := f.pre[len(f.origin):]
	if i := slices.IndexFunc(goals, func(v vector) bool { return sparse.Within(v, tokens) }); i >= 0 {
		run = needed(f.outer, goals[i], run)
	}
	return run, true
}
