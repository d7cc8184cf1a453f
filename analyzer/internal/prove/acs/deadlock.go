package acs

import (
	"slices"

	"rebar3_soter/analyzer/internal/prove/model"
)

// maxCycleSteps bounds the search for cycles. Past it, nothing is proved.
const maxCycleSteps = 2000

// deadlocks returns an alternative for each simple cycle of waits among classes. A cycle
// of processes has all the waits of one of these at once.
func (q *Question) deadlocks() (target [][]int) {
	waits := q.s.graph.Waits
	needs, steps := map[int][]int{}, 0
	var extend func(path []int)
	extend = func(path []int) {
		last := waits[path[len(path)-1]]
		if steps++; last.To == waits[path[0]].From {
			var all []int
			for _, i := range path {
				if needs[i] == nil {
					needs[i] = q.waiting(waits[i])
				}
				all = sum(all, needs[i])
			}
			target = append(target, all)
			return
		}
		if steps > maxCycleSteps || slices.ContainsFunc(path, func(i int) bool { return waits[i].From == last.To }) {
			return
		}
		// Each cycle is found from the first of its waits.
		for i := path[0] + 1; i < len(waits); i++ {
			if waits[i].From == last.To {
				extend(append(slices.Clip(path), i))
			}
		}
	}
	for i := range waits {
		extend([]int{i})
	}
	switch {
	case waits == nil || steps > maxCycleSteps:
		return [][]int{nil}
	case target == nil:
		return [][]int{{q.add(&counter{text: "a cycle of waits"})}}
	}
	return target
}

// waiting returns the counters that have a token for as long as a wait lasts.
func (q *Question) waiting(w model.Wait) []int {
	among := func(nodes []*model.Node) func(*model.Node) bool {
		set := map[*model.Node]bool{}
		for _, n := range nodes {
			set[n] = true
		}
		return func(n *model.Node) bool { return set[n] }
	}
	needs := []int{q.add(&counter{text: w.From.String() + " waits for " + w.To.String(), class: w.From, node: among(w.At)})}
	if w.Pending {
		needs = append(needs, q.add(&counter{
			text: w.To.String() + " has yet to answer " + w.From.String(), class: w.To, node: among(w.Holding),
			place: func(p *model.Place) bool { return slices.Contains(w.Requests, p) },
		}))
	}
	return needs
}
