package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
	"rebar3_soter/coverability/internal/work"
)

// shortenSteps bounds the work on one run. It is enough for runs of a few
// thousand firings.
const shortenSteps = 40_000_000

// longRun is the length from which leaving out single firings is too slow.
const longRun = 256

// shorten removes firings that a covering run does not need: from a long run in
// ever smaller stretches, and in the end one by one.
func shorten(net *Net, target []vector, run []int32) []int32 {
	meter := work.NewMeter(shortenSteps, 0)
	for stretch := len(run) / 2; stretch > 1 && len(run) > longRun; stretch /= 2 {
		run = thin(net, target, run, stretch, meter)
	}
	for before := len(run) + 1; len(run) < before; {
		before = len(run)
		run = thin(net, target, run, 1, meter)
	}
	return run
}

// thin leaves out each stretch of a run in turn, along with the later firings
// that are then not enabled, and keeps the result if it still covers the target.
func thin(net *Net, target []vector, run []int32, stretch int, meter *work.Meter) []int32 {
	tokens := make([]int64, net.Places)
	add(tokens, net.Initial, 1)
	var kept []int32
	for i := 0; i < len(run) && meter.Spend(4*(len(run)-i)+len(target)); {
		end := min(i+stretch, len(run))
		var covers bool
		if kept, covers = replay(net, target, tokens, run[end:], kept[:0]); covers {
			run = append(run[:i], kept...)
			continue
		}
		for ; i < end; i++ {
			add(tokens, net.Effect[run[i]], 1)
		}
	}
	return run
}

// replay appends to fired the transitions of a run that are enabled in their
// turn, and reports whether they cover the target. It restores the tokens.
func replay(net *Net, target []vector, tokens []int64, run, fired []int32) ([]int32, bool) {
	for _, t := range run {
		if sparse.Within(net.Pre[t], tokens) {
			add(tokens, net.Effect[t], 1)
			fired = append(fired, t)
		}
	}
	covers := slices.ContainsFunc(target, func(v vector) bool { return sparse.Within(v, tokens) })
	for _, t := range fired {
		add(tokens, net.Effect[t], -1)
	}
	return fired, covers
}

// needed returns the firings of a run that add to what a marking needs.
func needed(net *Net, marking vector, run []int32) []int32 {
	need := make([]int64, net.Places)
	add(need, marking, 1)
	var kept []int32
	for _, t := range slices.Backward(run) {
		if regress(net, need, t) {
			kept = append(kept, t)
		}
	}
	slices.Reverse(kept)
	return kept
}

// regress turns the tokens needed after a firing into those needed before it.
// If the firing adds to no place that is needed, it does nothing and says so.
func regress(net *Net, need []int64, t int32) bool {
	if !slices.ContainsFunc(net.Effect[t], func(e entry) bool { return e.N > 0 && need[e.At] > 0 }) {
		return false
	}
	for _, e := range net.Post[t] {
		need[e.At] = max(0, need[e.At]-int64(e.N))
	}
	add(need, net.Pre[t], 1)
	return true
}

func add(tokens []int64, v vector, factor int64) {
	for _, e := range v {
		tokens[e.At] += factor * int64(e.N)
	}
}
