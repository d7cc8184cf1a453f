package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/work"
)

// Bound says that the weighted sum of tokens never exceeds Limit. The weights
// add up to at most sparse.Max, so no such sum overflows.
type Bound struct {
	Weights vector
	Limit   int64
	Traps   []Trap
}

// Trap is a set of places that always holds a token. Each of them owes Weight
// of its weight in the bound to the trap.
type Trap struct {
	Places []int32
	Weight int64
}

// boundSet finds, among many bounds without traps, those that a vector breaks.
type boundSet struct {
	meter   *work.Meter
	bounds  []Bound
	byPlace []vector // the weight of a place in each bound
	sums    []int64
}

func newBoundSet(places int, meter *work.Meter) *boundSet {
	return &boundSet{meter: meter, byPlace: make([]vector, places)}
}

func (s *boundSet) add(b Bound) {
	for _, e := range b.Weights {
		s.byPlace[e.At] = append(s.byPlace[e.At], entry{At: int32(len(s.bounds)), N: e.N})
	}
	s.bounds, s.sums = append(s.bounds, b), append(s.sums, 0)
	s.meter.Hold(80 + 24*len(b.Weights))
}

// weigh calls visit with each bound in which v has a positive weight.
func (s *boundSet) weigh(v vector, visit func(bound int32, sum int64)) {
	steps := len(v)
	for _, e := range v {
		for _, w := range s.byPlace[e.At] {
			s.sums[w.At] += int64(e.N) * int64(w.N)
		}
		steps += 2 * len(s.byPlace[e.At])
	}
	for _, e := range v {
		for _, w := range s.byPlace[e.At] {
			if sum := s.sums[w.At]; sum > 0 {
				visit(w.At, sum)
			}
			s.sums[w.At] = 0
		}
	}
	s.meter.Spend(steps)
}

// excluding returns the first bound that a marking exceeds, or -1.
func (s *boundSet) excluding(marking vector) int32 {
	first := int32(-1)
	s.weigh(marking, func(bound int32, sum int64) {
		if sum > s.bounds[bound].Limit && (first < 0 || bound < first) {
			first = bound
		}
	})
	return first
}

// dropRaised forgets the bounds whose sum an effect raises.
func (s *boundSet) dropRaised(effect vector) {
	var raised []int32
	s.weigh(effect, func(bound int32, _ int64) { raised = append(raised, bound) })
	for _, bound := range raised {
		for _, e := range s.bounds[bound].Weights {
			s.byPlace[e.At] = slices.DeleteFunc(s.byPlace[e.At], func(w entry) bool { return w.At == bound })
			s.meter.Spend(2 + len(s.byPlace[e.At]))
		}
		s.meter.Hold(-24 * len(s.bounds[bound].Weights))
		s.bounds[bound] = Bound{}
	}
}
