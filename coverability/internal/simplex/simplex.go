// Package simplex decides whether b + Cx >= 0 has a solution x >= 0, for one
// sparse matrix C and many vectors b.
//
// It is the revised dual simplex method, minimising the sum of x. From the
// basis of slacks it works back from the rows that b violates, so it visits
// only the part of C that matters to them. A question starts from the basis of
// the one before. Arithmetic is floating point: callers must verify an answer
// before they rely on it.
package simplex

import (
	"math"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// Outcome is the answer to one question.
type Outcome int

const (
	// Undecided means that the meter stopped or that the arithmetic broke down.
	Undecided Outcome = iota
	// Feasible means that Solution has an x.
	Feasible
	// Infeasible means that Certificate has the reason.
	Infeasible
)

const tolerance = 1e-7

// Problem is a matrix and a basis. Its variables are the columns, followed by
// one slack for each row.
type Problem struct {
	columns, rows []sparse.Vector
	meter         *work.Meter

	enabled    []bool    // by column
	cost       []float64 // reduced cost, by variable
	basic      []bool    // by variable
	variable   []int32   // the basic variable of each row
	structural int       // how many columns are basic
	inverse    inverse
	held       int

	values   scatter // of the basic variables, by row
	leaving  scatter // the leaving row of the inverse
	tableau  scatter // the leaving row of the tableau, by variable
	entering scatter // the entering column, by row
}

// New returns the problem of a matrix, given both by columns and by rows. Only
// the enabled columns may be used.
func New(columns, rows []sparse.Vector, enabled []bool, meter *work.Meter) *Problem {
	height, width := len(rows), len(columns)+len(rows)
	p := &Problem{
		columns: columns, rows: rows, meter: meter,
		enabled:  append([]bool(nil), enabled...),
		cost:     make([]float64, width),
		basic:    make([]bool, width),
		variable: make([]int32, height),
		values:   newScatter(height), leaving: newScatter(height),
		tableau: newScatter(width), entering: newScatter(height),
	}
	p.reset()
	return p
}

// Enable allows the use of one more column. It gets a fresh reduced cost, which
// changes the objective but keeps the basis dual feasible.
func (p *Problem) Enable(column int32) {
	p.enabled[column] = true
	p.cost[column] = startingCost(int(column))
}

// startingCost is about 1. The differences break ties, which prevents cycling.
func startingCost(column int) float64 {
	return 1 + float64(uint32(column+1)*2654435761>>12)/(1<<24)
}

func (p *Problem) reset() {
	for j := range p.columns {
		p.cost[j], p.basic[j] = startingCost(j), false
	}
	for i := range p.rows {
		slack := len(p.columns) + i
		p.cost[slack], p.basic[slack], p.variable[i] = 0, true, int32(slack)
	}
	p.structural = 0
	p.inverse.reset()
	p.meter.Spend(len(p.cost))
}

// Solve asks whether supply - demand + Cx >= 0 has a solution.
func (p *Problem) Solve(supply, demand sparse.Vector) Outcome {
	if len(p.inverse.etas) > 2*p.structural+32 {
		p.reset()
	}
	p.values.clear()
	for _, e := range supply {
		p.values.add(e.At, float64(e.N))
	}
	for _, e := range demand {
		p.values.add(e.At, -float64(e.N))
	}
	p.meter.Spend(len(supply) + p.inverse.timesColumn(&p.values, 0))
	for range 10*len(p.rows) + 100 {
		row := p.mostViolated()
		if row < 0 {
			return Feasible
		}
		p.price(row)
		variable := p.ratioTest()
		if variable < 0 {
			return Infeasible
		}
		if !p.pivot(row, variable) {
			break
		}
	}
	p.reset()
	return Undecided
}

func (p *Problem) mostViolated() int32 {
	row, least := int32(-1), -tolerance
	for _, i := range p.values.used {
		if x := p.values.value[i]; x < least {
			row, least = i, x
		}
	}
	p.meter.Spend(len(p.values.used)/2 + 1)
	return row
}

// price computes a row of the tableau of the system -Cx + slack = b.
func (p *Problem) price(row int32) {
	steps := p.inverse.row(&p.leaving, row)
	p.tableau.clear()
	for _, i := range p.leaving.used {
		y := p.leaving.value[i]
		if y == 0 {
			continue
		}
		p.tableau.add(int32(len(p.columns))+i, y)
		for _, e := range p.rows[i] {
			if p.enabled[e.At] {
				p.tableau.add(e.At, -y*float64(e.N))
			}
		}
		steps += 2 + len(p.rows[i])
	}
	p.meter.Spend(steps + 2*len(p.tableau.used))
}

// ratioTest returns the variable that can raise the leaving row at the least
// cost, or -1.
func (p *Problem) ratioTest() int32 {
	best, least := int32(-1), math.Inf(1)
	for _, j := range p.tableau.used {
		if a := -p.tableau.value[j]; a > tolerance && !p.basic[j] {
			if ratio := (p.cost[j] + 1e-9) / a; ratio < least {
				best, least = j, ratio
			}
		}
	}
	return best
}

// pivot makes a variable basic in a row, and reports whether to go on.
func (p *Problem) pivot(row, variable int32) bool {
	p.entering.clear()
	if slack := int(variable) - len(p.columns); slack >= 0 {
		p.entering.add(int32(slack), 1)
	} else {
		for _, e := range p.columns[variable] {
			p.entering.add(e.At, -float64(e.N))
		}
		p.structural++
	}
	steps := p.inverse.timesColumn(&p.entering, 0)
	pivot := p.tableau.value[variable]
	if !(math.Abs(p.entering.value[row]-pivot) < 1e-6*-pivot) {
		return false // The row and the column disagree: too much rounding.
	}
	ratio := p.cost[variable] / -pivot
	for _, j := range p.tableau.used {
		p.cost[j] = max(0, p.cost[j]+ratio*p.tableau.value[j])
	}
	left := p.variable[row]
	if int(left) < len(p.columns) {
		p.structural--
	}
	p.basic[left], p.basic[variable], p.variable[row] = false, true, variable
	p.inverse.push(row, &p.entering)
	steps += p.inverse.timesColumn(&p.values, len(p.inverse.etas)-1)
	grown := p.inverse.bytes() - p.held
	p.held += grown
	return p.meter.Hold(grown) && p.meter.Spend(steps+20)
}

// Solution calls visit with each column that the last, Feasible, answer uses.
func (p *Problem) Solution(visit func(column int32, x float64)) {
	for _, i := range p.values.used {
		if j, x := p.variable[i], p.values.value[i]; int(j) < len(p.columns) && x > tolerance {
			visit(j, x)
		}
	}
}
