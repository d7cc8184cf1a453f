package value

import (
	"cmp"
	"math"
	"slices"

	"rebar3_soter/analyzer/internal/prove/precision"
)

// The missing bounds of a range.
const (
	NegInf = math.MinInt64
	PosInf = math.MaxInt64
)

const (
	// maxExact bounds the finite ends of a range, so that float64 computes
	// with them exactly or lands beyond it.
	maxExact      = 1 << 52
	maxThresholds = 24
)

// Range returns the integers from lo to hi.
func (d *Domain) Range(lo, hi int64) *V { return d.span(lo, hi, nil) }

// Integer returns n.
func (d *Domain) Integer(n int) *V { return d.span(int64(n), int64(n), nil) }

func (d *Domain) span(lo, hi int64, origin *precision.Slot) *V {
	if lo > hi {
		return nil
	}
	if lo < -maxExact {
		lo = NegInf
	}
	if hi > maxExact {
		hi = PosInf
	}
	lo, hi = min(lo, maxExact), max(hi, -maxExact)
	if lo == hi {
		origin = nil
	}
	return d.intern(V{Kind: Int, Lo: lo, Hi: hi, Origin: origin})
}

// IntPart returns the range that covers the integers in v, or nil.
func (d *Domain) IntPart(v *V) *V {
	var all *V
	for _, p := range d.pieces(d.Restrict(v, Ints)) {
		all = d.Join(all, p)
	}
	return all
}

// magnitude is the size of the largest finite end of a range, and at least 1.
// It is 0 for other values.
func (v *V) magnitude() int {
	if v.Kind != Int {
		return 0
	}
	size := int64(1)
	for _, end := range [...]int64{v.Lo, v.Hi} {
		if end != NegInf && end != PosInf {
			size = max(size, min(max(end, -end), math.MaxInt32))
		}
	}
	return int(size)
}

func real(end int64) float64 {
	switch end {
	case NegInf:
		return math.Inf(-1)
	case PosInf:
		return math.Inf(1)
	}
	return float64(end)
}

func end(x float64) int64 {
	switch {
	case x < -maxExact:
		return NegInf
	case x > maxExact:
		return PosInf
	}
	return int64(x)
}

// corners returns the range of op over a and b, for an op that is monotone in
// each argument while the other is held fixed.
func (d *Domain) corners(a, b *V, op func(x, y float64) float64) *V {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, x := range [...]int64{a.Lo, a.Hi} {
		for _, y := range [...]int64{b.Lo, b.Hi} {
			z := op(real(x), real(y))
			if math.IsNaN(z) { // 0 * inf or inf - inf: the other corners bound it
				z = 0
			}
			lo, hi = min(lo, z), max(hi, z)
		}
	}
	return d.span(end(lo), end(hi), cmp.Or(a.Origin, b.Origin))
}

// Add returns the sums of two ranges.
func (d *Domain) Add(a, b *V) *V { return d.corners(a, b, func(x, y float64) float64 { return x + y }) }

// Subtract returns the differences of two ranges.
func (d *Domain) Subtract(a, b *V) *V {
	return d.corners(a, b, func(x, y float64) float64 { return x - y })
}

// Multiply returns the products of two ranges.
func (d *Domain) Multiply(a, b *V) *V {
	return d.corners(a, b, func(x, y float64) float64 { return x * y })
}

// Divide covers a div b: a quotient is no larger than its dividend.
func (d *Domain) Divide(a, b *V) *V {
	origin := cmp.Or(a.Origin, b.Origin)
	if b.Lo >= 0 {
		return d.span(min(a.Lo, 0), max(a.Hi, 0), origin)
	}
	return d.span(NegInf, PosInf, origin)
}

// Remainder covers a rem b: it has the sign of a and is smaller than b.
func (d *Domain) Remainder(a, b *V) *V {
	limit := max(math.Abs(real(b.Lo)), math.Abs(real(b.Hi)), 1) - 1
	return d.span(max(min(a.Lo, 0), end(-limit)), min(max(a.Hi, 0), end(limit)), cmp.Or(a.Origin, b.Origin))
}

// BitAnd covers a band b: a non-negative operand bounds it.
func (d *Domain) BitAnd(a, b *V) *V {
	lo, hi := int64(NegInf), int64(PosInf)
	for _, operand := range [...]*V{a, b} {
		if operand.Lo >= 0 {
			lo, hi = 0, min(hi, operand.Hi)
		}
	}
	return d.span(lo, hi, cmp.Or(a.Origin, b.Origin))
}

// below narrows two ranges to where a + gap <= b.
func (d *Domain) below(a, b *V, gap float64) (*V, *V) {
	if real(a.Lo)+gap > real(b.Hi) {
		return nil, nil
	}
	return d.span(a.Lo, min(a.Hi, max(end(real(b.Hi)-gap), -maxExact)), a.Origin),
		d.span(max(b.Lo, min(end(real(a.Lo)+gap), maxExact)), b.Hi, b.Origin)
}

// noteThreshold lets widening stop at n, which the program compares against.
func (d *Domain) noteThreshold(n int64) {
	if i, found := slices.BinarySearch(d.thresholds, n); !found && len(d.thresholds) < maxThresholds {
		d.thresholds = slices.Insert(d.thresholds, i, n)
	}
}

// widenEnds moves each end of old that has to grow out to a threshold.
func (d *Domain) widenEnds(old *V, lo, hi int64) (int64, int64) {
	if lo < old.Lo {
		if i, found := slices.BinarySearch(d.thresholds, lo); !found {
			if lo = NegInf; i > 0 {
				lo = d.thresholds[i-1]
			}
		}
	}
	if hi > old.Hi {
		i, _ := slices.BinarySearch(d.thresholds, hi)
		if hi = PosInf; i < len(d.thresholds) {
			hi = d.thresholds[i]
		}
	}
	return lo, hi
}
