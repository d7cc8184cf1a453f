package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
)

// slice is the part of a net that can help to cover a target. A place is
// relevant if the target or a relevant transition needs it, and a transition if
// it adds to a relevant place. Leaving the others out of a run takes no token
// from a relevant place, so the slice covers the target if the net does.
//
// The alternatives of the target are its last transitions, the goals.
type slice struct {
	places      int
	relevant    []bool
	origin      []int32 // the net's number for each transition but the goals
	pre, effect []vector
	initial     vector
	wanted      []int32  // by place: the most that an alternative asks for
	consumers   []vector // pre, by place
	// watchers lists each transition under one of the places that it needs, and
	// last those that need none.
	watchers []vector
}

func newSlice(net *Net, live []bool, target []vector) *slice {
	s := &slice{places: net.Places, wanted: make([]int32, net.Places)}
	var useful []bool
	s.relevant, useful = relevance(net, live, target)
	s.origin = indexes(useful, true)
	s.pre = make([]vector, 0, len(s.origin)+len(target))
	s.effect = make([]vector, 0, len(s.origin))
	for _, t := range s.origin {
		s.pre, s.effect = append(s.pre, net.Pre[t]), append(s.effect, s.project(net.Effect[t]))
	}
	s.pre, s.initial = append(s.pre, target...), s.project(net.Initial)
	for _, marking := range target {
		for _, e := range marking {
			s.wanted[e.At] = max(s.wanted[e.At], e.N)
		}
	}
	s.consumers = sparse.Transpose(s.pre, s.places)
	s.watch()
	return s
}

func relevance(net *Net, live []bool, target []vector) (places, transitions []bool) {
	places, transitions = make([]bool, net.Places), make([]bool, len(net.Pre))
	for needs := slices.Clone(target); len(needs) > 0; {
		need := needs[len(needs)-1]
		needs = needs[:len(needs)-1]
		for _, e := range need {
			if places[e.At] {
				continue
			}
			places[e.At] = true
			for _, change := range net.changers[e.At] {
				if t := change.At; change.N > 0 && live[t] && !transitions[t] {
					transitions[t], needs = true, append(needs, net.Pre[t])
				}
			}
		}
	}
	return places, transitions
}

func (s *slice) project(v vector) vector {
	irrelevant := func(e entry) bool { return !s.relevant[e.At] }
	if !slices.ContainsFunc(v, irrelevant) {
		return v
	}
	return slices.DeleteFunc(slices.Clone(v), irrelevant)
}

// watch picks for each transition the place that the fewest others need.
func (s *slice) watch() {
	chosen, columns := make(vector, len(s.pre)), make([]vector, len(s.pre))
	for t, pre := range s.pre {
		chosen[t].At = int32(s.places)
		for i, e := range pre {
			if i == 0 || len(s.consumers[e.At]) < len(s.consumers[chosen[t].At]) {
				chosen[t] = e
			}
		}
		columns[t] = chosen[t : t+1]
	}
	s.watchers = sparse.Transpose(columns, s.places+1)
}

func (s *slice) isGoal(t int32) bool { return int(t) >= len(s.origin) }

// progress counts the tokens of a marking that the target asks for.
func (s *slice) progress(marking vector) int64 {
	var sum int64
	for _, e := range marking {
		sum += int64(min(e.N, s.wanted[e.At]))
	}
	return sum
}
