// Package balance searches for the linear invariants of a net with a controller.
package balance

import (
	"math"
	"slices"

	"rebar3_soter/coverability/internal/cone"
	"rebar3_soter/coverability/internal/petri"
	"rebar3_soter/coverability/internal/work"
)

// balanceSearch states the conditions of CheckBalances as linear inequalities.
// Unknown p is the weight of place p; the coefficients follow. Nothing here is
// trusted, so a sum that overflows costs a proof and no more.
type balanceSearch struct {
	net       *petri.Net
	control   petri.Controller
	meter     *work.Meter
	system    *cone.System
	marked    []bool
	first     map[int]int // the unknown of a control place's first register
	start     cone.Sum    // the greatest w·M - T at the start, which is the limit
	positions []controlPosition
	found     []foundBalance
}

// controlPosition is where the control token may be.
type controlPosition struct {
	place int
	// slack is the most by which the token and T lower w·M - T there. It has a
	// meaning only if no sum of needs is positive.
	slack cone.Sum
	needs []cone.Sum
	// group names the needs in the system.
	group cone.Group
}

type foundBalance struct {
	point cone.Point
	limit int64
}

// Search returns balances that exclude every case of the target.
func Search(net *petri.Net, c petri.Controller, target petri.Target, meter *work.Meter) ([]petri.Balance, bool) {
	s := &balanceSearch{net: net, control: c, meter: meter, system: cone.New(meter), first: map[int]int{}}
	var rules []controlRule
	rules, s.marked = liveRules(c, net)
	s.declareUnknowns()
	s.declareStart()
	s.declarePositions()
	for _, r := range rules {
		s.keep(r)
		if meter.Stopped() {
			return nil, false
		}
	}
	solver := s.system.Solver()
	for _, alternative := range target {
		if !s.exclude(solver, alternative) {
			return nil, false
		}
	}
	var balances []petri.Balance
	for _, f := range s.found {
		balances = append(balances, s.balance(f))
	}
	return balances, true
}

func (s *balanceSearch) declareUnknowns() {
	s.positions = []controlPosition{{place: petri.NoControl}}
	for p := range s.net.Places {
		switch _, control := s.control.Registers[p]; {
		case !s.marked[p]:
			s.system.Unknown(cone.Zero)
		case control:
			s.system.Unknown(cone.Free)
			s.positions = append(s.positions, controlPosition{place: p})
		default:
			s.system.Unknown(cone.Plus)
		}
	}
	for _, at := range s.positions {
		for i := range s.control.Registers[at.place] {
			if unknown := s.system.Unknown(cone.Free); i == 0 {
				s.first[at.place] = unknown
			}
		}
	}
}

func (s *balanceSearch) declareStart() {
	for _, p := range s.net.Unbounded {
		s.system.Require(cone.Sum{{Unknown: p, Times: 1}})
	}
	s.start = weighed(nil, 1, s.net.Initial)
	place, _ := petri.Among(s.control, s.net.Initial)
	for i, values := range s.control.Registers[place] {
		s.start = s.addGreatest(s.start, s.coefficient(place, i, -1), values, s.system.Require)
	}
}

func (s *balanceSearch) declarePositions() {
	for k := range s.positions {
		at := &s.positions[k]
		if at.place != petri.NoControl {
			at.slack = cone.Sum{{Unknown: at.place, Times: -1}}
		}
		for i, values := range s.control.Registers[at.place] {
			at.slack = s.addGreatest(at.slack, s.coefficient(at.place, i, 1), values, func(need cone.Sum) {
				at.needs = append(at.needs, need)
			})
		}
		at.group = s.system.Optional(at.needs)
	}
}

// mostCorners bounds the inequalities that one rule has for the corners of its
// box. They cost less than the further unknowns that addGreatest needs.
const mostCorners = 4

// keep requires that a rule does not raise w·M - T.
func (s *balanceSearch) keep(r controlRule) {
	rise := weighed(weighed(nil, 1, r.Post), -1, r.Pre)
	slopes := make([]cone.Sum, len(r.Variables))
	for i := range s.control.Registers[r.from] {
		slopes[i] = s.coefficient(r.from, i, 1)
	}
	for i, f := range r.Assign {
		rise = rise.Plus(f.Offset, s.coefficient(r.to, i, -1))
		if f.Variable >= 0 {
			slopes[f.Variable] = slopes[f.Variable].Plus(1, s.coefficient(r.to, i, -1))
		}
	}
	corners := []cone.Sum{nil}
	for v, slope := range slopes {
		values := loosened(r.Variables[v])
		if len(slope) == 0 || !hasTwoEnds(values) || len(corners) == mostCorners {
			rise = s.addGreatest(rise, slope, values, s.system.Require)
			continue
		}
		for i, corner := range corners {
			corners = append(corners, slices.Clone(corner).Plus(values.Hi, slope))
			corners[i] = corner.Plus(values.Lo, slope)
		}
	}
	for _, corner := range corners {
		s.system.Require(corner.Plus(1, rise))
	}
}

// addGreatest adds to a sum the greatest value of slope times x for x in a
// range. Where the range has no bound, it needs the slope not to rise that way.
func (s *balanceSearch) addGreatest(sum, slope cone.Sum, values petri.Range, need func(cone.Sum)) cone.Sum {
	values = loosened(values)
	below, above := values.Lo != math.MinInt64, values.Hi != math.MaxInt64
	if !above {
		need(slope)
	}
	if !below {
		need(cone.Sum{}.Plus(-1, slope))
	}
	switch {
	case hasTwoEnds(values):
		return sum.Plus(values.Lo, slope).Plus(values.Hi-values.Lo, s.system.PositivePart(slope))
	case below:
		return sum.Plus(values.Lo, slope)
	case above:
		return sum.Plus(values.Hi, slope)
	}
	return sum
}

func (s *balanceSearch) coefficient(place, register int, times int64) cone.Sum {
	return cone.Sum{{Unknown: s.first[place] + register, Times: times}}
}

// weighed appends the weight of some tokens, times a sign.
func weighed(sum cone.Sum, sign int64, arcs []petri.Arc) cone.Sum {
	for _, a := range arcs {
		sum = append(sum, cone.Term{Unknown: a.Place, Times: sign * a.Tokens})
	}
	return sum
}

// exclude reports whether each case of an alternative has a balance.
func (s *balanceSearch) exclude(solver *cone.Solver, alternative []petri.Arc) bool {
	place, tokens := petri.Among(s.control, alternative)
	if tokens > 1 || slices.ContainsFunc(alternative, func(a petri.Arc) bool { return a.Tokens > 0 && !s.marked[a.Place] }) {
		return true
	}
	ordinary := slices.DeleteFunc(slices.Clone(alternative), func(a petri.Arc) bool { return a.Place == place })
	for _, at := range s.positions {
		if place != petri.NoControl && place != at.place {
			continue
		}
		// The case is excluded if the limit plus gap is negative.
		gap := weighed(slices.Clone(at.slack), -1, ordinary)
		if !s.meter.Spend((len(s.found) + 8) * (len(gap) + 4)) {
			return false
		}
		if slices.ContainsFunc(s.found, func(f foundBalance) bool { return f.excludes(gap, at.needs) }) {
			continue
		}
		point := solver.Find(gap.Plus(1, s.start), at.group)
		if point == nil {
			return false
		}
		s.found = append(s.found, foundBalance{point, point.Value(s.start)})
	}
	return true
}

func (f foundBalance) excludes(gap cone.Sum, needs []cone.Sum) bool {
	return f.limit+f.point.Value(gap) < 0 &&
		!slices.ContainsFunc(needs, func(need cone.Sum) bool { return f.point.Value(need) > 0 })
}

func (s *balanceSearch) balance(f foundBalance) petri.Balance {
	b := petri.Balance{Coefficients: map[int][]int64{}, Limit: f.limit}
	for p, weight := range f.point[:len(s.net.Places)] {
		if weight != 0 {
			b.Weights = append(b.Weights, petri.Arc{Place: p, Tokens: weight})
		}
	}
	for p, first := range s.first {
		own := f.point[first:][:len(s.control.Registers[p])]
		if slices.ContainsFunc(own, func(k int64) bool { return k != 0 }) {
			b.Coefficients[p] = slices.Clone(own)
		}
	}
	return b
}
