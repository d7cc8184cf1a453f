package simplex

import "math"

// negligible is the size below which a computed value is taken for rounding
// noise.
const negligible = 1e-11

// scatter is a dense vector that knows where it may be other than zero.
type scatter struct {
	value  []float64
	listed []bool
	used   []int32
}

func newScatter(size int) scatter {
	return scatter{value: make([]float64, size), listed: make([]bool, size)}
}

func (s *scatter) add(at int32, x float64) {
	if !s.listed[at] {
		s.listed[at] = true
		s.used = append(s.used, at)
	}
	s.value[at] += x
}

func (s *scatter) clear() {
	for _, at := range s.used {
		s.value[at], s.listed[at] = 0, false
	}
	s.used = s.used[:0]
}

type term struct {
	at int32
	x  float64
}

// eta is one pivot: the entering column in the basis before it. Its terms off
// the pivot row are inverse.terms[from:to].
type eta struct {
	row, from, to int32
	pivot         float64
}

// inverse is the inverse of the basis in product form.
type inverse struct {
	etas  []eta
	terms []term
}

func (b *inverse) reset() { b.etas, b.terms = b.etas[:0], b.terms[:0] }

func (b *inverse) bytes() int { return 24*cap(b.etas) + 16*cap(b.terms) }

func (b *inverse) push(row int32, column *scatter) {
	from := len(b.terms)
	for _, at := range column.used {
		if x := column.value[at]; at != row && math.Abs(x) > negligible {
			b.terms = append(b.terms, term{at, x})
		}
	}
	b.etas = append(b.etas, eta{row, int32(from), int32(len(b.terms)), column.value[row]})
}

// timesColumn multiplies v by the etas from the given one on, and returns the
// steps taken.
func (b *inverse) timesColumn(v *scatter, first int) int {
	steps := (len(b.etas) - first) / 2
	for i := first; i < len(b.etas); i++ {
		e := &b.etas[i]
		x := v.value[e.row]
		if -negligible < x && x < negligible {
			continue
		}
		x /= e.pivot
		v.value[e.row] = x
		for _, t := range b.terms[e.from:e.to] {
			v.add(t.at, -x*t.x)
		}
		steps += int(e.to - e.from)
	}
	return steps
}

// row sets v to one row of the inverse, and returns the steps taken.
func (b *inverse) row(v *scatter, row int32) int {
	v.clear()
	v.add(row, 1)
	for i := len(b.etas) - 1; i >= 0; i-- {
		e := &b.etas[i]
		x := v.value[e.row]
		for _, t := range b.terms[e.from:e.to] {
			x -= v.value[t.at] * t.x
		}
		v.value[e.row] = 0
		if x < -negligible || negligible < x {
			v.add(e.row, x/e.pivot)
		}
	}
	return len(b.etas) + len(b.terms)/2
}
