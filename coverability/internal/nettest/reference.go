package nettest

import (
	"slices"

	"rebar3_soter/coverability"
)

// Dense returns the tokens of arcs by place.
func Dense(net *Net, arcs []Arc) []int64 {
	tokens := make([]int64, len(net.Places))
	for _, a := range arcs {
		tokens[a.Place] += a.Tokens
	}
	return tokens
}

func atMost(a, b []int64) bool {
	for p := range a {
		if a[p] > b[p] {
			return false
		}
	}
	return true
}

// Reference is the textbook backward search, breadth first. It returns the
// verdict and, for Unsafe, the length of the shortest covering run.
func Reference(net *Net, target Target) (coverability.Verdict, int) {
	initial := Dense(net, net.Initial)
	for _, p := range net.Unbounded {
		initial[p] = 1 << 60
	}
	var basis, level [][]int64
	for _, arcs := range target {
		level = append(level, Dense(net, arcs))
	}
	for length := 0; len(level) > 0; length++ {
		var next [][]int64
		for _, m := range level {
			if atMost(m, initial) {
				return coverability.Unsafe, length
			}
			if slices.ContainsFunc(basis, func(b []int64) bool { return atMost(b, m) }) {
				continue
			}
			basis = append(slices.DeleteFunc(basis, func(b []int64) bool { return atMost(m, b) }), m)
			for _, t := range net.Transitions {
				next = append(next, before(net, t, m))
			}
		}
		level = next
	}
	return coverability.Safe, 0
}

func before(net *Net, t Transition, after []int64) []int64 {
	m := Dense(net, t.Pre)
	for p, given := range Dense(net, t.Post) {
		m[p] += max(0, after[p]-given)
	}
	return m
}
