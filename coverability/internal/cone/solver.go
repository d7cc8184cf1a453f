package cone

import (
	"slices"

	"rebar3_soter/coverability/internal/simplex"
	"rebar3_soter/coverability/internal/sparse"
)

// Solver answers questions about a System. Its matrix has a column for each
// inequality, and a row for each sign that an unknown may have.
type Solver struct {
	system        *System
	row           []int32 // by unknown: the first of its rows
	halves        []Term  // by row: its unknown, times 1 or -1
	columns, rows []sparse.Vector
	groups        [][]int32 // the columns of each
	enabled       []bool    // by column: whether it is required

	problem *simplex.Problem
	added   map[Group]bool // the groups that the problem has
	held    int            // the bytes that it has taken from the meter
}

// Solver simplifies the system, which must not be added to afterwards.
func (s *System) Solver() *Solver {
	s.presolve()
	v := &Solver{system: s, row: make([]int32, len(s.signs))}
	for x, signs := range s.signs {
		v.row[x] = int32(len(v.halves))
		if signs&Plus != 0 {
			v.halves = append(v.halves, Term{x, 1})
		}
		if signs&Minus != 0 {
			v.halves = append(v.halves, Term{x, -1})
		}
	}
	for _, sum := range s.required {
		v.columns, v.enabled = append(v.columns, v.vector(sum)), append(v.enabled, true)
	}
	for _, sums := range s.optional {
		v.addGroup(sums)
	}
	v.rows = sparse.Transpose(v.columns, len(v.halves))
	return v
}

func (v *Solver) addGroup(sums []Sum) {
	var group []int32
	for _, sum := range sums {
		if sum = v.system.rewritten(slices.Clone(sum)); v.system.mayBePositive(sum) {
			group = append(group, int32(len(v.columns)))
			v.columns, v.enabled = append(v.columns, v.vector(sum)), append(v.enabled, false)
		}
	}
	v.groups = append(v.groups, group)
}

// vector spreads a rewritten sum over the rows.
func (v *Solver) vector(sum Sum) sparse.Vector {
	out := make(sparse.Vector, 0, 2*len(sum))
	for _, t := range sum {
		times := max(-sparse.Max, min(t.Times, sparse.Max))
		for i := v.row[t.Unknown]; int(i) < len(v.halves) && v.halves[i].Unknown == t.Unknown; i++ {
			out = append(out, sparse.Entry{At: i, N: int32(times * v.halves[i].Times)})
		}
	}
	return out
}

// Find returns a point of the system and of one group at which the goal is
// negative, or nil if it finds none.
//
// It first goes on from the basis of the last question. That still has the
// groups asked for before, so a failure that may be theirs is tried again.
func (v *Solver) Find(goal Sum, group Group) Point {
	supply := v.vector(v.system.rewritten(slices.Clone(goal)))
	if v.problem != nil {
		point, outcome := v.solve(supply, group)
		alone := len(v.added) == 0 || len(v.added) == 1 && v.added[group]
		if point != nil || outcome == simplex.Feasible && alone {
			return point
		}
	}
	v.restart()
	point, _ := v.solve(supply, group)
	return point
}

func (v *Solver) restart() {
	v.system.meter.Hold(-v.held)
	v.problem, v.held = simplex.New(v.columns, v.rows, v.enabled, v.system.meter), 0
	v.added = map[Group]bool{}
}

func (v *Solver) solve(supply sparse.Vector, group Group) (Point, simplex.Outcome) {
	meter := v.system.meter
	if meter.Stopped() {
		return nil, simplex.Undecided
	}
	if len(v.groups[group]) > 0 && !v.added[group] {
		v.added[group] = true
		for _, column := range v.groups[group] {
			v.problem.Enable(column)
		}
	}
	room := meter.Room()
	outcome := v.problem.Solve(supply, nil)
	v.held += int(room - meter.Room())
	if outcome != simplex.Infeasible {
		return nil, outcome
	}
	weights := v.problem.Certificate()
	if supply.Dot(weights) >= 0 {
		return nil, outcome
	}
	return v.point(weights), outcome
}

// point turns weights on the rows into values of all the unknowns.
func (v *Solver) point(weights sparse.Vector) Point {
	s := v.system
	s.meter.Hold(8 * len(s.signs))
	s.meter.Spend(2*len(s.signs) + 4*len(s.parts))
	point := make(Point, len(s.signs))
	for _, e := range weights {
		point[v.halves[e.At].Unknown] += v.halves[e.At].Times * int64(e.N)
	}
	for x, leader := range s.equal {
		point[x] = point[leader]
	}
	for _, part := range s.parts {
		point[part.unknown] = max(0, point.Value(part.of))
	}
	return point
}
