package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
)

// Excluding returns a bound that the proof implies and that every alternative
// of the target exceeds, if there is one.
func (p *Proof) Excluding(target []sparse.Vector) (Bound, bool) {
	if len(target) == 0 {
		return Bound{}, false
	}
	for _, b := range p.implied(maxExplanations) {
		if !slices.ContainsFunc(target, func(v vector) bool { return v.Dot(b.Weights) <= b.Limit }) {
			return b, true
		}
	}
	return Bound{}, false
}

// maxExplanations bounds the bounds that are tried. Those that exclude the
// target come first in a proof.
const maxExplanations = 4

// implied returns the first bounds of the proof and of those folded in it.
func (p *Proof) implied(count int) []Bound {
	bounds := slices.Clone(p.Bounds[:min(count, len(p.Bounds))])
	if p.Folded == nil {
		return bounds
	}
	for _, inner := range p.Folded.Proof.implied(count) {
		if weights := p.Folded.weigh(inner.Weights); weights != nil {
			bounds = append(bounds, Bound{Weights: weights, Limit: inner.Limit})
		}
	}
	return bounds
}

// weigh gives each place the weight of its image, or returns nil if the weights
// grow too large.
func (f *Folded) weigh(inner vector) (weights vector) {
	total := int64(0)
	for p, image := range f.Image {
		weight := image.Dot(inner)
		if total += weight; total > sparse.Max {
			return nil
		}
		if weight > 0 {
			weights = append(weights, entry{At: int32(p), N: int32(weight)})
		}
	}
	return weights
}
