package engine

import (
	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

const maxDistance = 1 << 18

// distances estimates, for each place, the firings that it takes to put a token
// there: one more than the sum over what the cheapest giver needs. It is the
// additive heuristic of Bonet and Geffner (Artificial Intelligence, 2001).
func distances(net *Net, live []bool, meter *work.Meter) []int64 {
	meter.Spend(40 * len(net.Pre))
	distance, consumers := filled(net.Places, int64(maxDistance)), sparse.Transpose(net.Pre, net.Places)
	cost, missing := make([]int64, len(net.Pre)), make([]int, len(net.Pre))
	var open queue
	give := func(tokens vector, at int64) {
		for _, e := range tokens {
			if at < distance[e.At] {
				distance[e.At] = at
				open.push(at, e.At)
			}
		}
	}
	give(net.Initial, 0)
	for t, pre := range net.Pre {
		if missing[t] = len(pre); live[t] && len(pre) == 0 {
			give(net.Post[t], 1)
		}
	}
	for len(open) > 0 {
		at := open[0].key
		p := open.pop()
		if at > distance[p] {
			continue
		}
		for _, c := range consumers[p] {
			cost[c.At] += at
			if missing[c.At]--; missing[c.At] == 0 && live[c.At] {
				give(net.Post[c.At], cost[c.At]+1)
			}
		}
	}
	return distance
}
