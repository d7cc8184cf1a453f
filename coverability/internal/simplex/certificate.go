package simplex

import (
	"math"

	"rebar3_soter/coverability/internal/sparse"
)

// Certificate returns, after an Infeasible answer, integer weights y >= 0 on
// the rows with yC <= 0 on the enabled columns, which it verifies exactly. They
// add up to at most sparse.Max. That yb < 0 is for the caller to verify. The
// result is nil if no such weights lie near the computed ones.
func (p *Problem) Certificate() sparse.Vector {
	scale := p.commonScale()
	var weights sparse.Vector
	total := 0.0
	for _, i := range p.leaving.used {
		if y := p.leaving.value[i]; y > tolerance {
			weight := math.Round(y * scale)
			if total += weight; !(total <= sparse.Max) {
				return nil
			}
			weights = append(weights, sparse.Entry{At: i, N: int32(weight)})
		}
	}
	weights.Sort()
	p.meter.Spend(8 * (len(weights) + len(p.tableau.used)))
	// The tableau row lists every enabled column that meets the weights.
	for _, j := range p.tableau.used {
		if int(j) < len(p.columns) && p.columns[j].Dot(weights) > 0 {
			return nil
		}
	}
	return weights
}

// commonScale returns a factor that makes the leaving row nearly integral.
func (p *Problem) commonScale() float64 {
	scale := 0.0
	for _, i := range p.leaving.used {
		if y := p.leaving.value[i]; y > tolerance {
			scale = max(scale, 1/y)
		}
	}
	for _, i := range p.leaving.used {
		if y := p.leaving.value[i]; y > tolerance && scale < sparse.Max {
			scale *= denominator(y * scale)
		}
	}
	return scale
}

// denominator returns a small q for which qx is nearly an integer, from the
// continued fraction of x.
func denominator(x float64) float64 {
	previous, q := 0.0, 1.0
	for rest := x; q < 1e6 && math.Abs(q*x-math.Round(q*x)) > 1e-5; {
		rest = 1 / (rest - math.Floor(rest))
		previous, q = q, math.Floor(rest)*q+previous
	}
	return q
}
